package dev.unitofwork.internal.store;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.Participant;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;

/**
 * One unit's commits, in the order of their stores, so that two units never wait for each
 * other's paths.
 */
final class StoreParticipant implements Participant {

	private final Map<AbstractStore<?>, StoreCommit<?>> commits = new ConcurrentSkipListMap<>(AbstractStore.LOCK_ORDER);

	private final DefaultUnit unit;

	/** Keeps a commit from beginning while shutdown releases the others. */
	private final Lock lock = new ReentrantLock();

	private boolean sealed;

	private StoreParticipant(DefaultUnit unit) {
		this.unit = unit;
	}

	static StoreParticipant enlistIn(DefaultUnit unit) {
		if (unit.transaction().isReadOnly()) {
			throw new IllegalStateException("Files cannot be changed in " + unit.describe() + ", whose transaction is "
					+ "read-only: its rows might be dropped, and the files kept. Remove readOnly, or use a unit with "
					+ "propagation = REQUIRES_NEW");
		}
		StoreParticipant commits = new StoreParticipant(unit);
		unit.enlist(commits);
		return commits;
	}

	static AlreadyClosedException tooLate(DefaultUnit unit) {
		return new AlreadyClosedException("It is too late to change files: those of " + unit.describe()
				+ " are final. Start a new unit for further work");
	}

	<C extends StoredContent> StoreCommit<C> in(AbstractStore<C> store) throws IOException {
		this.lock.lock();
		try {
			if (this.sealed) {
				throw tooLate(this.unit);
			}
			StoreCommit<C> commit = store.running.get(this.unit);
			if (commit == null) {
				commit = store.begin(this.unit);
				store.running.put(this.unit, commit);
				this.commits.put(store, commit);
			}
			return commit;
		}
		finally {
			this.lock.unlock();
		}
	}

	private void seal() {
		this.lock.lock();
		try {
			this.sealed = true;
		}
		finally {
			this.lock.unlock();
		}
	}

	@Override
	public void prepare() {
		// Goes to the back of the queue: the others may still write files, or lock rows.
		this.unit.enlist(new Participant() {

			@Override
			public void prepare() throws Exception {
				seal();
				for (StoreCommit<?> commit : StoreParticipant.this.commits.values()) {
					commit.prepare();
				}
			}

			@Override
			public void commit() {
			}

			@Override
			public void rollback() {
				// Undone first, which frees the paths for the other undos.
				StoreParticipant.this.rollback();
			}

		});
	}

	@Override
	public void commit() {
		each(StoreCommit::publish);
	}

	@Override
	public void rollback() {
		// A unit that was committed in part still undoes its later steps.
		each((this.unit.decision() == Outcome.Status.UNKNOWN) ? StoreCommit::unknown : StoreCommit::discard);
	}

	@Override
	public void unknown() {
		each(StoreCommit::unknown);
	}

	void release() {
		seal();
		Failures failures = new Failures();
		this.commits.forEach((store, commit) -> failures.attemptAll(commit::discard,
				() -> store.running.remove(this.unit, commit), commit::release));
		failures.throwIfAny();
	}

	private void each(Consumer<StoreCommit<?>> step) {
		seal();
		Failures failures = new Failures();
		this.commits.values().forEach((commit) -> failures.attemptAll(() -> step.accept(commit)));
		failures.throwIfAny();
	}

}
