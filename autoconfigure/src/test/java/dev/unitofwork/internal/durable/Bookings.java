package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Stream;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.testing.Db;
import org.awaitility.core.ConditionFactory;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * An application that keeps a row for each booking, confirms it after the commit, and
 * cancels it otherwise.
 */
final class Bookings implements AutoCloseable {

	/** Workers ask about a unit while it is still running. */
	static final List<String> EAGER = List.of("unitofwork.durable.grace=0", "unitofwork.durable.poll-interval=50ms");

	/** Whatever happens was set off by a unit. */
	static final List<String> PATIENT = List.of("unitofwork.durable.grace=1h", "unitofwork.durable.poll-interval=1h");

	final List<String> calls = new CopyOnWriteArrayList<>();

	final Db db;

	final DurableActions actions;

	final DurableAction<String> confirm;

	final DurableAction<String> cancel;

	Bookings(Db.Kind kind, Consumer<HikariDataSource> pool, List<String> properties, Class<?>... beans)
			throws IOException {
		this.db = new Db(kind, pool,
				Stream.concat(Stream.of("unitofwork.jdbc.initialize-schema=always"), properties.stream()).toList(),
				beans);
		this.actions = this.db.bean(DurableActions.class);
		this.confirm = this.actions.define("confirm", String.class, (key) -> this.calls.add("confirm " + key));
		this.cancel = this.actions.define("cancel", String.class, (key) -> this.calls.add("cancel " + key));
	}

	Bookings(Db.Kind kind, List<String> properties, Class<?>... beans) throws IOException {
		this(kind, (pool) -> {
		}, properties, beans);
	}

	static ConditionFactory soon() {
		return await().pollDelay(Duration.ZERO).pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(30));
	}

	static int rowsLeft(JdbcTemplate jdbc) {
		return jdbc.queryForObject(
				"SELECT (SELECT COUNT(*) FROM unitofwork_action) + (SELECT COUNT(*) FROM unitofwork_commit)",
				Integer.class);
	}

	void book(String key) {
		this.cancel.onRollback(key);
		this.db.insert(key);
		this.confirm.afterCommit(key);
	}

	void commit(Runnable body) {
		this.db.units.run((unit) -> body.run());
	}

	void rollBack(Runnable body) {
		this.db.units.run((unit) -> {
			body.run();
			unit.setRollbackOnly();
		});
	}

	/** Waits until the tables are empty, and checks all that has run. */
	void assertRan(String... expected) {
		soon().until(() -> rowsLeft(this.db.observer) == 0);
		assertThat(this.calls).containsExactlyInAnyOrder(expected);
	}

	ActionInventory inventory() {
		return this.db.bean(ActionRuntime.class).inventory();
	}

	/** Waits for there to be one action in a state, with no worker on it. */
	ActionInventory.Item theOnly(ActionInventory.State state) {
		return soon().until(() -> inventory().list(state, 2), (items) -> items.size() == 1 && !items.get(0).running())
			.get(0);
	}

	@Override
	public void close() throws IOException {
		this.db.close();
	}

}
