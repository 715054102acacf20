package dev.unitofwork.internal.actiontable;

import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.DataSourceLookup;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Futures;
import dev.unitofwork.internal.support.Housekeeper;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;

/**
 * Finds the database that holds the actions: that of the application's transactions, as a
 * worker's thread sees it.
 */
public final class ActionDatabase {

	private final AtomicReference<@Nullable ActionTable> opened = new AtomicReference<>();

	private final DataSourceLookup databases;

	private final InitializeSchema schema;

	private final Executor afterMigrations;

	private final BeanFactory beans;

	public ActionDatabase(DataSourceLookup databases, InitializeSchema schema, Executor afterMigrations,
			BeanFactory beans) {
		this.databases = databases;
		this.schema = schema;
		this.afterMigrations = afterMigrations;
		this.beans = beans;
	}

	/** Tries during the start. What fails now is reported once the start is over. */
	public void openEarly() {
		this.afterMigrations.execute(() -> Failures.attempt(this::open));
	}

	/**
	 * Returns the table, and opens it if need be.
	 * @throws SQLException for what may be mended while the application runs
	 */
	public ActionTable open() throws SQLException {
		ActionTable table = this.opened.get();
		if (table == null) {
			this.afterMigrations.execute(() -> {
			});
			DataSource dataSource = this.databases.primary()
				.orElseThrow(() -> new IllegalStateException("Durable actions need a JDBC or JPA transaction manager "
						+ "bean, but the application's default one is neither, or is missing"));
			this.opened.compareAndSet(null, onAFreshThread(() -> ActionSchema.open(dataSource, this.schema)));
		}
		return Objects.requireNonNull(this.opened.get());
	}

	/** This thread may be a tenant's, and a data source may route by that. */
	static <T> T onAFreshThread(Callable<T> work) throws SQLException {
		try {
			return Futures.join(Housekeeper.callOnNewThread("action-table", work));
		}
		catch (CompletionException ex) {
			throw Failures.rethrow(Objects.requireNonNullElse(ex.getCause(), ex));
		}
	}

	public SidePool sidePoolOf(ActionTable table) {
		return new SidePool(table, this.beans);
	}

}
