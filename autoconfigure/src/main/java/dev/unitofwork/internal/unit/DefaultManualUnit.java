package dev.unitofwork.internal.unit;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.Participant;
import dev.unitofwork.internal.registry.ForwardingRegistry;
import dev.unitofwork.internal.support.Text;

/**
 * A call that its holder ends.
 */
final class DefaultManualUnit extends ForwardingRegistry implements ManualUnit {

	private final Thread thread = Thread.currentThread();

	private final CallFrame frame;

	private volatile boolean completed;

	private volatile boolean closed;

	DefaultManualUnit(CallFrame frame) {
		super(frame.unit.registry());
		this.frame = frame;
	}

	@Override
	public void complete() {
		if (this.closed) {
			throw new AlreadyClosedException(
					"It is too late for complete: " + this.frame.unit.describe() + " is closed");
		}
		this.completed = true;
	}

	@Override
	public void close() {
		if (this.closed) {
			return;
		}
		if (!this.thread.equals(Thread.currentThread())) {
			throw new IllegalStateException(this.frame.unit.describe() + " must be closed by the thread that began it, "
					+ Text.quote(this.thread.getName()));
		}
		this.closed = true;
		if (!this.completed && !this.frame.isOnStack()) {
			return; // rolled back already, when an outer unit was closed first
		}
		if (!this.completed && this.frame.isOnTop()) {
			this.frame.call().giveUp();
		}
		this.frame.exit(null);
	}

	@Override
	public String name() {
		return this.frame.unit.name();
	}

	@Override
	public int depth() {
		return this.frame.unit.depth();
	}

	@Override
	public void beforeCommit(Action action) {
		this.frame.unit.beforeCommit(action);
	}

	@Override
	public void afterCommit(Action action) {
		this.frame.unit.afterCommit(action);
	}

	@Override
	public void onRollback(Action action) {
		this.frame.unit.onRollback(action);
	}

	@Override
	public void enlist(Participant participant) {
		this.frame.unit.enlist(participant);
	}

	@Override
	public void setRollbackOnly() {
		this.frame.unit.setRollbackOnly();
	}

	@Override
	public boolean isRollbackOnly() {
		return this.frame.unit.isRollbackOnly();
	}

}
