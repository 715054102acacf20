package dev.unitofwork.internal.durable;

import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.function.Supplier;

import com.github.kagkarlsson.scheduler.jdbc.DefaultJdbcCustomization;
import dev.unitofwork.internal.actiontable.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Fits db-scheduler's statements to the table. Its polls pass over the actions that this
 * instance cannot run: a busy one would otherwise keep them from an idle one that can.
 */
final class SchedulerSql extends DefaultJdbcCustomization {

	private final Platform platform;

	private final Supplier<String> wanted;

	SchedulerSql(Platform platform, Supplier<String> wanted) {
		super(false);
		this.platform = platform;
		this.wanted = wanted;
	}

	@Override
	public String createSelectDueQuery(String table, int limit, String condition, boolean byPriority) {
		return super.createSelectDueQuery(table, limit, condition + this.wanted.get(), byPriority);
	}

	@Override
	public boolean supportsGenericLockAndFetch() {
		return this.platform == Platform.POSTGRESQL;
	}

	@Override
	public String createGenericSelectForUpdateQuery(String table, int limit, String condition, boolean byPriority) {
		return createSelectDueQuery(table, limit, condition, byPriority) + " FOR UPDATE SKIP LOCKED";
	}

	@Override
	public String getQueryLimitPart(int limit) {
		return this.platform.limit(limit);
	}

	@Override
	public void setInstant(PreparedStatement statement, int index, @Nullable Instant time) throws SQLException {
		statement.setObject(index, (time != null) ? this.platform.toColumn(time) : null);
	}

	@Override
	public @Nullable Instant getInstant(ResultSet row, String column) throws SQLException {
		return this.platform.timeIn(row, column);
	}

}
