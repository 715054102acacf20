package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.Databases;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.BadSqlGrammarException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * The table {@code unitofwork_commit}, in portable SQL.
 */
public final class JdbcCommitLog implements CommitLog {

	static final String DDL = "CREATE TABLE unitofwork_commit "
			+ "(id VARCHAR(64) NOT NULL PRIMARY KEY, process_id VARCHAR(64) NOT NULL)";

	private static final String INSERT = "INSERT INTO unitofwork_commit (id, process_id) VALUES (?, ?)";

	private static final String READ_ONLY = "25006";

	/** How long one attempt waits for a commit that is in flight. */
	private static final int PATIENCE_SECONDS = 10;

	private static final Pattern EMBEDDED = Pattern
		.compile("jdbc:(h2|hsqldb|derby):(?!tcp:|ssl:|hsqls?:|https?:|//).*");

	private static final Log logger = LogFactory.getLog(JdbcCommitLog.class);

	private final DatabaseNames names = new DatabaseNames();

	private final Databases databases;

	private final InitializeSchema schema;

	public JdbcCommitLog(Databases databases, InitializeSchema schema) {
		this.databases = databases;
		this.schema = schema;
	}

	@Override
	public void initialize() {
		for (DataSource dataSource : (this.schema != InitializeSchema.NEVER) ? this.databases.all()
				: List.<DataSource>of()) {
			try {
				createTable(dataSource);
			}
			catch (SQLException ex) {
				if (this.schema == InitializeSchema.ALWAYS) {
					throw new IllegalStateException("Could not run: " + DDL, ex);
				}
				logger.warn("Could not check for the table unitofwork_commit", ex);
			}
		}
	}

	private void createTable(DataSource dataSource) throws SQLException {
		boolean wanted = this.schema == InitializeSchema.ALWAYS || alone(dataSource,
				(connection) -> EMBEDDED.matcher(String.valueOf(connection.getMetaData().getURL())).matches());
		if (wanted && !hasTable(dataSource)) {
			try {
				commit(dataSource, DDL, List.of(List.of()));
			}
			catch (SQLException ex) {
				// Another instance may have been faster.
				if (!hasTable(dataSource)) {
					throw ex;
				}
			}
		}
	}

	private boolean hasTable(DataSource dataSource) throws SQLException {
		return alone(dataSource, (connection) -> {
			try (Statement statement = connection.createStatement()) {
				return statement.execute("SELECT id FROM unitofwork_commit WHERE 1 = 0");
			}
			catch (SQLException ex) {
				if (hasState(ex, "42")) {
					return false;
				}
				throw ex;
			}
		});
	}

	@Override
	public String identify(DataSource dataSource) {
		return Objects
			.requireNonNull(new JdbcTemplate(dataSource).execute((ConnectionCallback<String>) this.names::of));
	}

	@Override
	public void insert(DataSource dataSource, String id, String process) {
		try {
			new JdbcTemplate(dataSource).update(INSERT, id, process);
		}
		catch (BadSqlGrammarException ex) {
			throw new IllegalStateException(
					"Staged files need the table unitofwork_commit, which is missing or cannot be "
							+ "written. Set unitofwork.jdbc.initialize-schema=always, or run: " + DDL,
					ex);
		}
	}

	@Override
	public boolean isCommitted(@Nullable String database, String id) throws SQLException {
		AtomicBoolean found = new AtomicBoolean();
		onEach(database, (dataSource) -> found.compareAndSet(false, hasRow(dataSource, id)));
		return found.get();
	}

	/**
	 * A query would miss a commit that is in flight, but an insert of its key waits for
	 * it.
	 */
	private boolean hasRow(DataSource dataSource, String id) throws SQLException {
		return alone(dataSource, (connection) -> {
			try {
				run(connection, INSERT, List.of(List.of(id, "probe")));
				return false;
			}
			catch (SQLException ex) {
				if (hasState(ex, "23")) {
					return true;
				}
				throw ex;
			}
		});
	}

	@Override
	public void deleteRows(String database, Collection<String> ids) throws SQLException {
		onEach(database, (dataSource) -> commit(dataSource, "DELETE FROM unitofwork_commit WHERE id = ?",
				ids.stream().map(List::of).toList()));
	}

	@Override
	public void deleteRowsOf(String process) throws SQLException {
		onEach(null, (dataSource) -> commit(dataSource, "DELETE FROM unitofwork_commit WHERE process_id = ?",
				List.of(List.of(process))));
	}

	/**
	 * Works on the named database, or else on all that have the table, but on no read
	 * replica.
	 */
	private void onEach(@Nullable String database, Block<DataSource, SQLException> work) throws SQLException {
		SQLException failure = null;
		for (DataSource dataSource : this.databases.all()) {
			try {
				if (database == null && hasTable(dataSource)) {
					work.run(dataSource);
				}
				else if (database != null && database.equals(alone(dataSource, this.names::of))) {
					work.run(dataSource);
					return;
				}
			}
			catch (SQLException ex) {
				failure = (database == null && hasState(ex, READ_ONLY)) ? failure : ex;
			}
		}
		if (failure != null) {
			throw failure;
		}
		if (database != null) {
			throw new SQLException("It was written against another database, " + Text.quote(database));
		}
	}

	private static void commit(DataSource dataSource, String sql, List<List<String>> rows) throws SQLException {
		alone(dataSource, (connection) -> {
			run(connection, sql, rows);
			connection.commit();
			return rows;
		});
	}

	private static void run(Connection connection, String sql, List<List<String>> rows) throws SQLException {
		try (PreparedStatement statement = connection.prepareStatement(sql)) {
			statement.setQueryTimeout(PATIENCE_SECONDS);
			try {
				for (List<String> row : rows) {
					for (int i = 0; i < row.size(); i++) {
						statement.setString(i + 1, row.get(i));
					}
					statement.addBatch();
				}
				statement.executeBatch();
			}
			finally {
				// H2 applies a timeout to the whole connection.
				Failures.attempt(() -> statement.setQueryTimeout(0));
			}
		}

	}

	/**
	 * Works on a connection of its own, clear of the thread's transaction, and rolls
	 * back.
	 */
	private static <R> R alone(DataSource dataSource, Body<Connection, R, SQLException> work) throws SQLException {
		try (Connection connection = dataSource.getConnection()) {
			boolean autoCommit = connection.getAutoCommit();
			connection.setAutoCommit(false);
			try {
				return work.call(connection);
			}
			finally {
				// In this order: if the rollback fails, nothing may commit a probe's row.
				connection.rollback();
				connection.setAutoCommit(autoCommit);
			}
		}
	}

	static boolean hasState(SQLException failure, String prefix) {
		return failure.getSQLState() != null && failure.getSQLState().startsWith(prefix);
	}

}
