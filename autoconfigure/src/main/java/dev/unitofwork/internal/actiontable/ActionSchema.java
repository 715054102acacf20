package dev.unitofwork.internal.actiontable;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.jdbc.TableHome;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.io.ClassPathResource;
import org.springframework.util.Assert;

/**
 * Finds the two tables of durable actions, creates them if so configured, and checks that
 * they can keep the promise.
 */
public final class ActionSchema {

	/** Without a failover mode, the driver ignores the option. */
	private static final Pattern REPLAYING_URL = Pattern
		.compile("(?i)^jdbc:\\w+:[\\w-]+://.*[?&]transactionReplay=true");

	private static final Log logger = LogFactory.getLog(ActionSchema.class);

	private ActionSchema() {
	}

	/**
	 * Opens the tables that a data source leads this thread to.
	 * @throws SQLException for what may be mended while the application runs
	 */
	public static ActionTable open(DataSource dataSource, InitializeSchema when) throws SQLException {
		return Sql.inTransaction(ReadCommitted.requireOwnConnections(dataSource), (sql) -> {
			Platform platform = Platform.of(sql.connection());
			rejectReplay(sql.connection());
			ActionTable table = new ActionTable(dataSource, ReadCommitted.of(dataSource, sql.connection()),
					new TableHome(sql), platform);
			create(sql, table, "actions", List.of("unitofwork_commit", ActionTable.NAME), when);
			check(sql, table.home());
			return table;
		});
	}

	/** Makes sure of tables, by a script of the class path if that is allowed. */
	public static void create(Sql sql, ActionTable beside, String scriptName, List<String> tables,
			InitializeSchema when) throws SQLException {
		String path = beside.platform().script(scriptName);
		for (String table : tables) {
			String qualified = beside.home().qualify(table);
			if (sql.exists(qualified)) {
				continue;
			}
			String script = read(path);
			if (!when.appliesTo(sql.connection())) {
				throw new SQLException("There is no table " + table + " in " + Text.quote(beside.home().toString())
						+ ". Set unitofwork.jdbc.initialize-schema=always, or add the class path's " + path
						+ " to your migrations, or run:\n" + script);
			}
			sql.create(qualified,
					Stream.of(script.split(";"))
						.filter((statement) -> statement.contains(table + " ("))
						.map((statement) -> statement.replace(table + " (", qualified + " (").strip())
						.toList());
		}
	}

	/**
	 * A lost transaction's marker is gone, so its compensation runs. A driver that then
	 * replays the transaction would commit the work as well.
	 */
	private static void rejectReplay(Connection connection) throws SQLException {
		// The driver lists its options in this URL, wherever they were set.
		Assert.state(!REPLAYING_URL.matcher(String.valueOf(connection.getMetaData().getURL())).find(),
				"Durable actions and buckets cannot be used with the JDBC option transactionReplay=true: a transaction "
						+ "could commit after its compensation has run. Remove the option");
	}

	private static String read(String path) {
		try {
			return new ClassPathResource(path, ActionSchema.class.getClassLoader())
				.getContentAsString(StandardCharsets.UTF_8);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	private static void check(Sql sql, TableHome home) throws SQLException {
		home.commitTable(sql).requireFit();
		String flaw = home.flawOf(sql, ActionTable.NAME, "task_instance");
		if (flaw != null) {
			throw new SQLException("The table unitofwork_action cannot keep actions, as " + flaw);
		}
		String remedy = home.remedyForDelayedWrites(sql);
		if (remedy != null) {
			logger.warn("The database " + Text.quote(home.toString()) + " confirms a commit before it is on disk, so a "
					+ "crash can lose a durable action, or the commit that it followed. " + remedy);
		}
	}

}
