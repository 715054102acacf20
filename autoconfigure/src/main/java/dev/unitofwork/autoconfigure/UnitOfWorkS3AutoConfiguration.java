package dev.unitofwork.autoconfigure;

import java.time.Clock;
import java.util.stream.Stream;

import dev.unitofwork.internal.actuate.BucketHealthFactory;
import dev.unitofwork.internal.actuate.StoreConflict;
import dev.unitofwork.internal.bucket.BucketSettings;
import dev.unitofwork.internal.bucket.DefaultS3Stores;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.jdbc.AfterMigrations;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ResourceLoader;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.Assert;
import org.springframework.util.StringUtils;

/**
 * Stores in buckets.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkS3AutoConfiguration {

	static final String BUCKET = "unitofwork.files.s3.bucket";

	private static final String CLIENT = "software.amazon.awssdk.services.s3.S3Client";

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(name = CLIENT)
	static final class SdkConfiguration {

		@Bean
		@ConditionalOnNoReplacement(S3Stores.class)
		S3Stores unitOfWorkS3Stores(StoreUnits units, ObjectProvider<ActionRuntime> runtimes,
				ObjectProvider<AfterMigrations> migrations, UnitOfWorkProperties properties, Housekeeper housekeeper,
				ResourceLoader resources) {
			ActionRuntime runtime = runtimes.getIfAvailable();
			if (runtime == null) {
				return (client, bucket, prefix) -> {
					throw new IllegalStateException("A store in a bucket needs "
							+ UnitOfWorkDurableAutoConfiguration.missing(resources) + ". Add that to the dependencies");
				};
			}
			return new DefaultS3Stores(units, runtime,
					new BucketSettings(properties.files().keepDiscarded(), properties.durable().grace(),
							properties.jdbc().initializeSchema()),
					migrations.getObject()::execute, housekeeper, Clock.systemUTC());
		}

		@Bean
		@ConditionalOnClass(name = UnitOfWorkDurableAutoConfiguration.SCHEDULER)
		@Conditional(OnBucketHealthCondition.class)
		static BucketHealthFactory unitofworkBucketsHealthIndicator(ObjectProvider<S3Stores> stores) {
			return new BucketHealthFactory(() -> stores.stream()
				.flatMap((each) -> (each instanceof StoreConflict.Source source) ? source.conflicts().stream()
						: Stream.empty())
				.toList());
		}

		@Bean
		@Lazy(false)
		@ConditionalOnNoReplacement(S3Store.class)
		@ConditionalOnProperty(BUCKET)
		S3Store unitOfWorkS3Store(S3Stores stores, ObjectProvider<S3Client> clients, UnitOfWorkProperties properties) {
			UnitOfWorkProperties.Files.S3 s3 = properties.files().s3();
			Assert.state(StringUtils.hasText(s3.bucket()), BUCKET + " must name a bucket");
			S3Client client = clients.getIfAvailable(() -> {
				throw new IllegalStateException(BUCKET + " needs a bean of " + CLIENT + ". Declare one");
			});
			return stores.open(client, s3.bucket().strip(), s3.prefix().strip());
		}

	}

	@Configuration(proxyBeanMethods = false)
	@Lazy(false)
	@ConditionalOnMissingClass(CLIENT)
	@ConditionalOnProperty(BUCKET)
	static final class MissingSdkConfiguration {

		MissingSdkConfiguration() {
			throw new IllegalStateException(BUCKET + " needs software.amazon.awssdk:s3. Add that to the dependencies");
		}

	}

	/** Boot's own condition for health indicators has moved between its versions. */
	static final class OnBucketHealthCondition implements Condition {

		@Override
		public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
			Environment settings = context.getEnvironment();
			boolean byDefault = settings.getProperty("management.health.defaults.enabled", Boolean.class, true);
			return settings.getProperty("management.health.unitofwork-buckets.enabled", Boolean.class, byDefault)
					&& BucketHealthFactory.indicatorType(context.getClassLoader()) != null;
		}

	}

}
