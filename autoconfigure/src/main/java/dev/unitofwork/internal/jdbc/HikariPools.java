package dev.unitofwork.internal.jdbc;

import java.util.OptionalInt;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.HikariPoolMXBean;
import com.zaxxer.hikari.util.Credentials;
import org.jspecify.annotations.Nullable;

import org.springframework.util.ClassUtils;

/**
 * Opens small pools beside the application's HikariCP pool, for work that must not wait
 * for the connections that units hold.
 */
public final class HikariPools {

	private static final boolean PRESENT = ClassUtils.isPresent("com.zaxxer.hikari.HikariDataSource",
			HikariPools.class.getClassLoader());

	private HikariPools() {
	}

	/**
	 * Returns a pool with all settings of the one behind a data source, for the caller to
	 * close, or {@code null} if there is no HikariCP pool.
	 * @param isolation the name of an isolation level, or {@code null} for the pool's own
	 */
	public static @Nullable DataSource copyOf(DataSource dataSource, String purpose, int size,
			@Nullable String isolation) {
		return PRESENT ? Hikari.copyOf(dataSource, purpose, size, isolation) : null;
	}

	/**
	 * Whether a data source is a HikariCP pool at which a borrower would have to queue.
	 */
	static boolean isExhausted(DataSource dataSource) {
		return PRESENT && Hikari.headroomOf(dataSource).stream().anyMatch((free) -> free <= 0);
	}

	/** Whether a data source is a HikariCP pool that can serve all who are waiting. */
	static boolean hasRoom(DataSource dataSource) {
		return PRESENT && Hikari.headroomOf(dataSource).stream().anyMatch((free) -> free >= 0);
	}

	private static final class Hikari {

		static @Nullable DataSource copyOf(DataSource dataSource, String purpose, int size,
				@Nullable String isolation) {
			HikariDataSource main = CommitTableFinder.unwrap(dataSource, HikariDataSource.class);
			if (main == null) {
				return null;
			}
			HikariDataSource copy = new HikariDataSource() {

				@Override
				public Credentials getCredentials() {
					return main.getCredentials(); // they may be rotated
				}

			};
			main.copyStateTo(copy);
			copy.setPoolName(main.getPoolName() + "-" + purpose);
			copy.setMaximumPoolSize(size);
			copy.setMinimumIdle(0);
			copy.setAutoCommit(true);
			if (isolation != null) {
				copy.setTransactionIsolation(isolation);
			}
			return copy;
		}

		/** Returns how many connections are neither in use nor waited for. */
		static OptionalInt headroomOf(DataSource dataSource) {
			HikariDataSource main = CommitTableFinder.unwrap(dataSource, HikariDataSource.class);
			HikariPoolMXBean pool = (main != null) ? main.getHikariPoolMXBean() : null;
			return (main == null || pool == null) ? OptionalInt.empty() : OptionalInt
				.of(main.getMaximumPoolSize() - pool.getActiveConnections() - pool.getThreadsAwaitingConnection());
		}

	}

}
