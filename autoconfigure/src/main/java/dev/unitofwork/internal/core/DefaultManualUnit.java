package dev.unitofwork.internal.core;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.Participant;

/**
 * A call that its holder ends.
 */
final class DefaultManualUnit extends RegistryView implements ManualUnit {

	private final Thread thread = Thread.currentThread();

	private final Call call;

	private volatile boolean completed;

	private volatile boolean closed;

	DefaultManualUnit(Call call) {
		super(call.unit);

		this.call = call;
	}

	@Override
	public void complete() {
		if (this.closed) {
			throw new AlreadyClosedException(
					"It is too late for complete: " + this.call.unit.describe() + " is closed");
		}
		this.completed = true;
	}

	@Override
	public void close() {
		if (this.closed) {
			return;
		}
		if (!this.thread.equals(Thread.currentThread())) {
			throw new IllegalStateException(this.call.unit.describe() + " must be closed by the thread that began it, "
					+ Text.quote(this.thread.getName()));
		}
		this.closed = true;
		if (!this.completed && !this.call.isOnStack()) {
			return; // rolled back already, when an outer unit was closed first
		}
		if (!this.completed && this.call.isOnTop()) {
			this.call.giveUp();
		}
		this.call.exit(null);
	}

	@Override
	public String name() {
		return this.call.unit.name();
	}

	@Override
	public int depth() {
		return this.call.unit.depth();
	}

	@Override
	public void beforeCommit(Action action) {
		this.call.unit.beforeCommit(action);
	}

	@Override
	public void afterCommit(Action action) {
		this.call.unit.afterCommit(action);
	}

	@Override
	public void onRollback(Action action) {
		this.call.unit.onRollback(action);
	}

	@Override
	public void enlist(Participant participant) {
		this.call.unit.enlist(participant);
	}

	@Override
	public void setRollbackOnly() {
		this.call.unit.setRollbackOnly();
	}

	@Override
	public boolean isRollbackOnly() {
		return this.call.unit.isRollbackOnly();
	}

}
