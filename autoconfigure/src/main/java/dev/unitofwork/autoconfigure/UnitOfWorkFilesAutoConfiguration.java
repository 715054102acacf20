package dev.unitofwork.autoconfigure;

import java.nio.file.Path;

import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.directory.DefaultStagedDirectories;
import dev.unitofwork.internal.jdbc.AfterMigrations;
import dev.unitofwork.internal.jdbc.DataSourceLookup;
import dev.unitofwork.internal.jdbc.JdbcCommitLog;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.recovery.DirectorySettings;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.temp.DefaultTempFiles;
import dev.unitofwork.internal.zip.ZipExtractor;
import dev.unitofwork.resource.TempFiles;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.Assert;

/**
 * Temp files and staged directories.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkFilesAutoConfiguration {

	@Bean(initMethod = "sweep")
	@Lazy(false)
	@ConditionalOnMissingBean(TempFiles.class)
	DefaultTempFiles unitOfWorkTempFiles(UnitOfWorkProperties properties) {
		UnitOfWorkProperties.Temp temp = properties.temp();
		String root = temp.root();
		return new DefaultTempFiles(
				(root != null && !root.isBlank()) ? FolderProperties.of("unitofwork.temp.root", root)
						: Path.of(System.getProperty("java.io.tmpdir"),
								"unitofwork-" + System.getProperty("user.name").replaceAll("\\W", "_")),
				temp.keepOnFailure(),
				new ZipExtractor(temp.unzip().maxEntries(), temp.unzip().maxSize().toBytes(), temp.unzip().charset()));
	}

	@Bean
	StoreUnits unitOfWorkStoreUnits(Units units) {
		return new StoreUnits(units);
	}

	@Bean
	@ConditionalOnNoReplacement(StagedDirectories.class)
	DefaultStagedDirectories unitOfWorkStagedDirectories(StoreUnits units, ObjectProvider<CommitLog> log,
			Housekeeper housekeeper, UnitOfWorkProperties properties, BeanFactory beans) {
		UnitOfWorkProperties.Files files = properties.files();
		return new DefaultStagedDirectories(units, log.getIfAvailable(() -> CommitLog.NONE), housekeeper,
				new DirectorySettings(files.lockTimeout(), files.recoveryInterval(), files.keepDiscarded()),
				UnitOfWorkAutoConfiguration.inAncestor(beans, "unitOfWorkStagedDirectories",
						DefaultStagedDirectories.class));
	}

	@Bean
	@Lazy(false)
	@ConditionalOnNoReplacement(StagedDirectory.class)
	@ConditionalOnProperty("unitofwork.files.root")
	@Conditional(OnNoBucketCondition.class)
	StagedDirectory unitOfWorkStagedDirectory(StagedDirectories directories, UnitOfWorkProperties properties) {
		String root = properties.files().root();
		Assert.state(root != null && !root.isBlank(), "unitofwork.files.root must name a directory");
		return directories.open(FolderProperties.of("unitofwork.files.root", root));
	}

	/** So that a profile with a bucket can set the root to nothing. */
	static final class OnNoBucketCondition implements Condition {

		@Override
		public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
			return !context.getEnvironment().containsProperty(UnitOfWorkS3AutoConfiguration.BUCKET);
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(JdbcTemplate.class)
	static final class JdbcConfiguration {

		@Bean
		@Lazy
		@DependsOnDatabaseInitialization
		AfterMigrations.Done unitOfWorkMigrations() {
			return new AfterMigrations.Done();
		}

		@Bean
		AfterMigrations unitOfWorkAfterMigrations(ObjectProvider<AfterMigrations.Done> migrations) {
			return new AfterMigrations(migrations);
		}

		@Bean
		CommitLog unitOfWorkCommitLog(DataSourceLookup databases, UnitOfWorkProperties properties,
				AfterMigrations migrations) {
			return new JdbcCommitLog(databases, properties.jdbc().initializeSchema(), migrations::execute);
		}

	}

}
