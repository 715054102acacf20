package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actiontable.SidePool;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Housekeeper;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.log.LogMessage;

/**
 * Tells the table how units ended, in the background and many at a time. That only saves
 * their undos the wait for the grace: a worker finds out whatever gets lost here.
 */
final class UndoSettler implements AutoCloseable {

	private static final int MAX_WAITING = 10_000;

	private static final int BATCH = 100;

	private static final int CLOSE_SECONDS = 5;

	private static final Log logger = LogFactory.getLog(UndoSettler.class);

	final SidePool side;

	private final BlockingQueue<Ended> waiting = new LinkedBlockingQueue<>(MAX_WAITING);

	/** One run that has yet to begin serves all who wait. */
	private final ExecutorService executor = new ThreadPoolExecutor(0, 1, 1, TimeUnit.MINUTES,
			new ArrayBlockingQueue<>(1), Housekeeper.daemons("undos"), new ThreadPoolExecutor.DiscardPolicy());

	private final ActionTable table;

	private final Clock clock;

	private final Runnable wake;

	UndoSettler(ActionTable table, SidePool side, Clock clock, Runnable wake) {
		this.table = table;
		this.side = side;
		this.clock = clock;
		this.wake = wake;
	}

	void add(String id, boolean committed) {
		if (this.waiting.offer(new Ended(id, committed))) {
			this.executor.execute(this::drain);
		}
	}

	private void drain() {
		List<Ended> batch = new ArrayList<>();
		while (this.waiting.drainTo(batch, BATCH) > 0) {
			Failures.attempt(() -> settle(batch), (failure) -> logger
				.debug("Could not tell how the units of these actions ended, so a worker will ask: " + batch, failure));
			batch.clear();
		}
	}

	private void settle(List<Ended> batch) throws SQLException {
		Sql.inTransaction(this.side.get(), (sql) -> {
			for (Ended undo : batch) {
				logger.debug(LogMessage.format("Action %s is %s", undo.id,
						undo.committed ? "not needed, as its unit committed" : "due, as its work was rolled back"));
				if (undo.committed) {
					this.table.disarm(sql, undo.id);
				}
				else {
					this.table.trigger(sql, undo.id, this.clock.instant());
				}
			}
			return batch;
		});
		if (!batch.stream().allMatch(Ended::committed)) {
			this.wake.run();
		}
	}

	@Override
	public void close() {
		this.executor.shutdown();
		Failures.attempt(() -> this.executor.awaitTermination(CLOSE_SECONDS, TimeUnit.SECONDS));
		this.waiting.clear();
		this.side.close();
	}

	private record Ended(String id, boolean committed) {
	}

}
