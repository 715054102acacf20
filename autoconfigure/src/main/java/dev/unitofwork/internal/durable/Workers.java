package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerBuilder;
import com.github.kagkarlsson.scheduler.SchedulerName;
import com.github.kagkarlsson.scheduler.serializer.Serializer;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.unitofwork.Action;
import dev.unitofwork.internal.actiontable.ActionClaim;
import dev.unitofwork.internal.actiontable.ActionKind;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actiontable.Platform;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Housekeeper;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * A private db-scheduler, from its start to its stop. It is no bean, nor are its tasks,
 * so that an application's own runs on undisturbed.
 */
final class Workers {

	private static final Duration NEVER = Duration.ofDays(365_000);

	private static final Log logger = LogFactory.getLog(Workers.class);

	private final ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(2,
			Housekeeper.daemons("action-heartbeat"), new ThreadPoolExecutor.DiscardPolicy());

	private final ActionRunner runner;

	private final DurableSettings settings;

	private final Scheduler scheduler;

	private final WorkerThreads threads;

	private int busy;

	Workers(ActionTable table, ActionDefinitions definitions, ActionRunner runner, DurableSettings settings,
			Clock clock) {
		this.runner = runner;
		this.settings = settings;
		this.threads = new WorkerThreads(settings.threads());
		this.timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
		SchedulerBuilder builder = Scheduler
			.create(table.workers(), Stream.of(ActionKind.values()).<Task<?>>map(this::task).toList())
			.tableName(table.name())
			.schedulerName(new SchedulerName.Fixed(UUID.randomUUID().toString()))
			.jdbcCustomization(new SchedulerSql(table.platform(), definitions::condition))
			.serializer(new Bytes())
			.clock(clock::instant)
			.threads(settings.threads())
			.executorService(this.threads)
			.dueExecutor(Executors.newSingleThreadExecutor(Housekeeper.daemons("action-poll")))
			.housekeeperExecutor(this.timer)
			.pollingInterval(settings.pollInterval())
			.heartbeatInterval(settings.heartbeat())
			.missedHeartbeatsLimit(DurableSettings.MISSED_HEARTBEATS)
			.deleteUnresolvedAfter(NEVER)
			.shutdownMaxWait(settings.shutdownTimeout());
		// More are fetched while one thread is free, however many others hang.
		this.scheduler = ((table.platform() == Platform.POSTGRESQL) ? builder.pollUsingLockAndFetch(1, 4)
				: builder.pollUsingFetch(1, 4))
			.build();
	}

	private Task<byte[]> task(ActionKind kind) {
		return Tasks.custom(kind.taskName(), byte[].class).onDeadExecution((dead, operations) -> {
			Execution row = dead.getExecution();
			update(row, () -> this.runner.takeOver(claimOf(kind, row), (byte[]) row.taskInstance.getData()));
		}).execute((instance, context) -> {
			Execution row = context.getExecution();
			update(row, this.threads.isGivingBack() ? () -> this.runner.giveBack(claimOf(kind, row))
					: () -> run(claimOf(kind, row), instance.getData()));
			return (completed, operations) -> {
			};
		});
	}

	private static ActionClaim claimOf(ActionKind kind, Execution row) {
		return new ActionClaim(row.getId(), row.version, kind, row.consecutiveFailures, row.lastHeartbeat);
	}

	private static void update(Execution row, Action change) {
		Failures.attempt(change, (failure) -> logger
			.warn("Action " + row.getId() + " could not be updated, and will be taken up again", failure));
	}

	@SuppressWarnings("FutureReturnValueIgnored") // a poll follows in any case
	private void run(ActionClaim claim, byte[] stored) throws SQLException {
		count(1);
		try {
			Duration retry = this.runner.run(claim, stored, this.scheduler.getSchedulerState()::isShuttingDown);
			if (retry != null && retry.compareTo(this.settings.pollInterval()) < 0) {
				this.timer.schedule(this::wake, retry.toMillis(), TimeUnit.MILLISECONDS);
			}
		}
		finally {
			count(-1);
		}
	}

	/** Polls only while a thread is free, as each poll adds to the scheduler's queue. */
	private synchronized void count(int change) {
		boolean wasFull = this.busy == this.settings.threads();
		this.busy += change;
		if (this.busy == this.settings.threads()) {
			this.scheduler.pause();
		}
		else if (wasFull) {
			this.scheduler.resume();
			wake();
		}
	}

	@SuppressWarnings("FutureReturnValueIgnored") // it ends with the timer
	void start() {
		long patience = Math.min(1000, this.settings.heartbeat().toMillis() / 2);
		this.timer.scheduleWithFixedDelay(this.threads::giveBackLingering, patience, patience, TimeUnit.MILLISECONDS);
		this.scheduler.start();
	}

	void wake() {
		this.scheduler.triggerCheckForDueExecutions();
	}

	void stop() {
		this.scheduler.stop();
	}

	private static final class Bytes implements Serializer {

		@Override
		public byte[] serialize(Object data) {
			return (byte[]) data;
		}

		@Override
		public <T> T deserialize(Class<T> type, byte[] data) {
			return type.cast(data);
		}

	}

}
