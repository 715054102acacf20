package dev.unitofwork.internal.durable;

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
import dev.unitofwork.internal.actiontable.ActionClaim;
import dev.unitofwork.internal.actiontable.ActionKind;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actiontable.Platform;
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

	private int busy;

	Workers(ActionTable table, ActionDefinitions definitions, ActionRunner runner, DurableSettings settings,
			Clock clock) {
		this.runner = runner;
		this.settings = settings;
		this.timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
		SchedulerBuilder builder = Scheduler
			.create(table.workers(), Stream.of(ActionKind.values()).<Task<?>>map(this::task).toList())
			.tableName(table.name())
			.schedulerName(new SchedulerName.Fixed(UUID.randomUUID().toString()))
			.jdbcCustomization(new SchedulerSql(table.platform(), definitions::condition))
			.serializer(new Bytes())
			.clock(clock::instant)
			.threads(settings.threads())
			.executorService(Executors.newFixedThreadPool(settings.threads(), Housekeeper.daemons("action")))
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

	/** By default, a task whose worker died is made due again. */
	private Task<byte[]> task(ActionKind kind) {
		return Tasks.custom(kind.taskName(), byte[].class).execute((instance, context) -> {
			run(kind, context.getExecution(), instance.getData());
			return (completed, operations) -> {
			};
		});
	}

	@SuppressWarnings("FutureReturnValueIgnored") // a poll follows in any case
	private void run(ActionKind kind, Execution row, byte[] stored) {
		count(1);
		try {
			Duration retry = this.runner.run(
					new ActionClaim(row.getId(), row.version, kind, row.consecutiveFailures, row.lastHeartbeat), stored,
					this.scheduler.getSchedulerState()::isShuttingDown);
			if (retry != null && retry.compareTo(this.settings.pollInterval()) < 0) {
				this.timer.schedule(this::wake, retry.toMillis(), TimeUnit.MILLISECONDS);
			}
		}
		catch (Throwable ex) {
			logger.warn("Action " + row.getId() + " could not be updated, and will be taken up again", ex);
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

	void start() {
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
