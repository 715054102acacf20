package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Clock;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.internal.actiontable.ActionDatabase;
import dev.unitofwork.internal.actiontable.ActionSurvey;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actiontable.SidePool;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Housekeeper;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.util.Assert;

/**
 * Opens the table once an action is defined, and has workers for as long as the context
 * runs. They stop first, while all that a handler may call is still there.
 */
public final class ActionRuntime implements SmartLifecycle, ApplicationListener<ContextRefreshedEvent>, AutoCloseable {

	private static final Log logger = LogFactory.getLog(ActionRuntime.class);

	final DurableSettings settings;

	final Clock clock;

	final RunningAttempts attempts;

	private final ActionDefinitions definitions = new ActionDefinitions();

	private final Lock lock = new ReentrantLock();

	private final ActionDatabase database;

	private final Housekeeper housekeeper;

	private final ApplicationContext context;

	private volatile @Nullable Workers workers;

	private volatile @Nullable UndoSettler settler;

	private volatile boolean refreshed;

	private volatile boolean running;

	private boolean tended;

	private boolean closed;

	public ActionRuntime(ActionDatabase database, DurableSettings settings, Clock clock, Housekeeper housekeeper,
			ApplicationContext context) {
		this.database = database;
		this.settings = settings;
		this.clock = clock;
		this.housekeeper = housekeeper;
		this.context = context;
		this.attempts = new RunningAttempts(clock);
	}

	void add(ActionDefinition<?> definition) {
		boolean first = this.definitions.add(definition);
		if (first && this.refreshed) {
			begin();
		}
		else if (first) {
			// Now, so that no unit needs a second connection for it.
			this.database.openEarly();
		}
		wake();
	}

	@Override
	public void onApplicationEvent(ContextRefreshedEvent event) {
		if (event.getApplicationContext().equals(this.context)) {
			this.refreshed = true;
			begin();
		}
	}

	@Override
	public void start() {
		this.running = true;
		begin();
	}

	private void begin() {
		if (!this.refreshed || this.definitions.isEmpty()) {
			return;
		}
		try {
			startWorkers();
		}
		catch (LinkageError ex) {
			throw new IllegalStateException("Durable actions need " + UnavailableActions.SCHEDULER_ARTIFACT
					+ ", and the version on the class path does not fit", ex);
		}
		catch (SQLException ex) {
			logger.warn("Until this is mended, durable actions are refused, and none runs. " + ex.getMessage());
		}
		locked(() -> {
			if (!this.tended) {
				this.tended = true;
				this.housekeeper.every(
						Collections
							.min(List.of(this.settings.pollInterval(), this.settings.hangThreshold().dividedBy(4))),
						"actions", this::tend);
			}
		});
	}

	private void tend() {
		this.attempts.reportOlderThan(this.settings.hangThreshold());
		if (this.running) {
			Failures.attempt(this::startWorkers,
					(failure) -> logger.debug("Durable actions still cannot run", failure));
		}
	}

	private void startWorkers() throws SQLException {
		ActionTable table = this.database.open();
		locked(() -> {
			if (this.running && this.settings.run() && this.workers == null) {
				Workers started = new Workers(table, this.definitions,
						new ActionRunner(table, this.definitions, this.attempts, this.settings, this.clock),
						this.settings, this.clock);
				this.workers = started;
				started.start();
			}
		});
	}

	public ActionTable table() {
		try {
			return this.database.open();
		}
		catch (SQLException ex) {
			throw new IllegalStateException("Durable actions cannot be stored. " + ex.getMessage(), ex);
		}
	}

	UndoSettler settler() {
		if (this.settler == null) {
			ActionTable table = table();
			SidePool side = this.database.sidePoolOf(table);
			locked(() -> {
				Assert.state(!this.closed, "An undo cannot be armed, as the application has shut down");
				this.settler = (this.settler != null) ? this.settler
						: new UndoSettler(table, side, this.clock, this::wake);
			});
		}
		return Objects.requireNonNull(this.settler);
	}

	public ActionInventory inventory() {
		return new ActionSurvey(() -> this.definitions.isEmpty() ? Optional.empty() : Optional.of(table()),
				(name) -> this.definitions.find(name).isPresent(), this::wake, this.clock);
	}

	void wake() {
		Optional.ofNullable(this.workers).ifPresent(Workers::wake);
	}

	@Override
	public boolean isRunning() {
		return this.running;
	}

	@Override
	public void stop() {
		locked(() -> this.running = false);
		// Not under the lock, which a handler's unit may need.
		Optional.ofNullable(this.workers).ifPresent(Workers::stop);
		this.workers = null;
	}

	@Override
	public void close() {
		stop();
		locked(() -> this.closed = true);
		Optional.ofNullable(this.settler).ifPresent(UndoSettler::close);
	}

	private void locked(Runnable change) {
		this.lock.lock();
		try {
			change.run();
		}
		finally {
			this.lock.unlock();
		}
	}

}
