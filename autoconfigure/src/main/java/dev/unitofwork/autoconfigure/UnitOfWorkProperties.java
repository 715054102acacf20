package dev.unitofwork.autoconfigure;

import java.nio.charset.Charset;
import java.time.Duration;

import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.support.OriginMode;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.Assert;
import org.springframework.util.StringUtils;
import org.springframework.util.unit.DataSize;

/**
 * The starter's settings.
 *
 * @param maxHandles Most handles that one registry may hold.
 * @param afterCommitFailure What to do when a step fails after the commit.
 * @param shutdownTimeout How long running units may go on at shutdown.
 * @param leaks Reports of leaks.
 * @param temp Temp files.
 * @param files Stores.
 * @param durable Durable actions.
 * @param jdbc The tables.
 */
@ConfigurationProperties("unitofwork")
public record UnitOfWorkProperties(@DefaultValue("1000000") int maxHandles,
		@DefaultValue("throw") AfterCommitFailure afterCommitFailure, @DefaultValue("10s") Duration shutdownTimeout,
		@DefaultValue Leaks leaks, @DefaultValue Temp temp, @DefaultValue Files files, @DefaultValue Durable durable,
		@DefaultValue Jdbc jdbc) {

	public UnitOfWorkProperties {
		Assert.isTrue(maxHandles > 0, "unitofwork.max-handles must be at least 1");
		Assert.isTrue(!shutdownTimeout.isNegative(), "unitofwork.shutdown-timeout must not be negative");
	}

	/** What to do when a step fails after the commit. */
	public enum AfterCommitFailure {

		/** Throw an AfterCommitException to the caller. */
		THROW,

		/** Log the failure and return normally. */
		LOG

	}

	/**
	 * Temp files.
	 *
	 * @param root Folder that holds one private folder per process. Defaults to a folder
	 * in java.io.tmpdir.
	 * @param keepOnFailure Whether to keep the temp files of a unit that rolls back, and
	 * log where.
	 * @param unzip How archives are read.
	 */
	public record Temp(@Nullable String root, @DefaultValue("false") boolean keepOnFailure, @DefaultValue Unzip unzip) {

		/**
		 * How archives are read.
		 *
		 * @param maxEntries Most entries that an archive may have.
		 * @param maxSize Most bytes that an archive may unpack to.
		 * @param charset Code page of the names in an archive that are not in UTF-8, such
		 * as IBM866, windows-31j or GBK.
		 */
		public record Unzip(@DefaultValue("200000") int maxEntries, @DefaultValue("4GB") DataSize maxSize,
				@Nullable Charset charset) {

			public Unzip {
				Assert.isTrue(maxEntries > 0, "unitofwork.temp.unzip.max-entries must be at least 1");
				Assert.isTrue(maxSize.toBytes() > 0, "unitofwork.temp.unzip.max-size must be positive");
			}

		}

	}

	/**
	 * Stores.
	 *
	 * @param root Directory to open as the StagedDirectory bean.
	 * @param lockTimeout How long to wait for another commit of the same path.
	 * @param recoveryInterval How often to settle what crashes and failures left, and to
	 * delete settled rows.
	 * @param keepDiscarded How long to keep the files of a commit that recovery gives up,
	 * and the objects in a bucket that were replaced, deleted or left by a crash.
	 * @param s3 A store in a bucket.
	 */
	public record Files(@Nullable String root, @DefaultValue("30s") Duration lockTimeout,
			@DefaultValue("5s") Duration recoveryInterval, @DefaultValue("7d") Duration keepDiscarded,
			@DefaultValue S3 s3) {

		public Files {
			Assert.isTrue(!lockTimeout.isNegative(), "unitofwork.files.lock-timeout must not be negative");
			Assert.isTrue(recoveryInterval.toMillis() > 0, "unitofwork.files.recovery-interval must be at least 1ms");
			Assert.isTrue(!keepDiscarded.isNegative(), "unitofwork.files.keep-discarded must not be negative");
			Assert.isTrue(!StringUtils.hasText(root) || s3.bucket() == null, "Set either unitofwork.files.root or "
					+ "unitofwork.files.s3.bucket. To move files from the directory, open it with StagedDirectories");
		}

		/**
		 * A store in a bucket.
		 *
		 * @param bucket Bucket to open as the StagedStore bean, with the S3Client bean.
		 * @param prefix Folder in the bucket for the store's objects. It belongs to one
		 * database.
		 */
		public record S3(@Nullable String bucket, @DefaultValue("") String prefix) {
		}

	}

	/**
	 * Durable actions.
	 *
	 * @param run Whether this instance runs actions, or only stores them.
	 * @param threads How many handlers may run at once.
	 * @param grace How long an undo waits for word from its unit, before a worker asks
	 * the database.
	 * @param pollInterval How often to look for actions that are due.
	 */
	public record Durable(@DefaultValue("true") boolean run, @DefaultValue("8") int threads,
			@DefaultValue("30s") Duration grace, @DefaultValue("5s") Duration pollInterval) {

		public Durable {
			Assert.isTrue(threads >= 1 && threads <= 1000, "unitofwork.durable.threads must be from 1 to 1000");
			Assert.isTrue(!grace.isNegative() && grace.toDays() < 365,
					"unitofwork.durable.grace must not be negative, and under a year");
			Assert.isTrue(pollInterval.toMillis() > 0 && pollInterval.toDays() < 365,
					"unitofwork.durable.poll-interval must be at least 1ms, and under a year");
		}

	}

	/**
	 * The tables.
	 *
	 * @param initializeSchema When to create them, as the first staged directory is
	 * opened or the first action is defined.
	 */
	public record Jdbc(@DefaultValue("embedded") InitializeSchema initializeSchema) {
	}

	/**
	 * Reports of leaks.
	 *
	 * @param threshold Age at which a unit, request or manual handle is reported as
	 * overdue.
	 * @param origins For which handles to capture the stack that opened them.
	 */
	public record Leaks(@DefaultValue("5m") Duration threshold, @DefaultValue("adaptive") OriginMode origins) {

		public Leaks {
			Assert.isTrue(threshold.toMillis() >= 100, "unitofwork.leaks.threshold must be at least 100ms");
		}

	}

}
