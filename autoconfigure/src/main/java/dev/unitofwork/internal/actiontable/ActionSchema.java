package dev.unitofwork.internal.actiontable;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.CommitTable;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.jdbc.TableHome;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.io.ClassPathResource;

/**
 * Finds the two tables of durable actions, creates them if so configured, and checks that
 * they can keep the promise.
 */
public final class ActionSchema {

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
			ActionTable table = new ActionTable(ReadCommitted.of(dataSource, sql.connection()), new TableHome(sql),
					platform);
			create(sql, table, when);
			check(sql, table.home());
			return table;
		});
	}

	private static void create(Sql sql, ActionTable table, InitializeSchema when) throws SQLException {
		CommitTable markers = table.home().commitTable(sql);
		if (markers.exists() && sql.exists(table.name())) {
			return;
		}
		String script = read(table.platform());
		if (!when.appliesTo(sql.connection())) {
			throw new SQLException("The tables unitofwork_commit and unitofwork_action are not both in "
					+ Text.quote(table.home().toString())
					+ ". Set unitofwork.jdbc.initialize-schema=always, or add the " + "class path's "
					+ table.platform().script() + " to your migrations, or run:\n" + script);
		}
		if (!markers.exists()) {
			markers.create();
		}
		sql.create(table.name(),
				Stream.of(script.split(";"))
					.filter((statement) -> statement.contains(ActionTable.NAME))
					.map((statement) -> statement.replace(ActionTable.NAME + " (", table.name() + " (").strip())
					.toList());
	}

	private static String read(Platform platform) {
		try {
			return new ClassPathResource(platform.script(), ActionSchema.class.getClassLoader())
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
