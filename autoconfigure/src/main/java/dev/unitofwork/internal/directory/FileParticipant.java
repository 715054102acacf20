package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.util.Comparator;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

import javax.sql.DataSource;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.Participant;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.UnitTransaction;

/**
 * One unit's commits, in the order of their directories, so that two units never wait for
 * each other's paths.
 */
final class FileParticipant implements Participant {

	private final Map<Workspace, StagedChanges> commits = new ConcurrentSkipListMap<>(
			Comparator.comparing((workspace) -> workspace.targets.root().toString()));

	private final DefaultUnit unit;

	/** Keeps a commit from beginning while shutdown releases the others. */
	private final Lock lock = new ReentrantLock();

	private boolean sealed;

	private FileParticipant(DefaultUnit unit) {
		this.unit = unit;
	}

	static FileParticipant enlistIn(DefaultUnit unit, CommitLog log) {
		UnitTransaction transaction = unit.transaction();
		DataSource dataSource = transaction.dataSource();
		if (transaction.isOnDatabase() && dataSource == null) {
			throw new IllegalStateException("Files cannot follow the transaction of " + unit.describe()
					+ ", which is not on a known JDBC data source. Stage them in a unit that has none, or a JDBC or JPA "
					+ "transaction whose own manager is declared as a bean");

		}
		if (transaction.isReadOnly()) {
			throw new IllegalStateException("Files cannot be changed in " + unit.describe() + ", whose transaction is "
					+ "read-only: its rows might be dropped, and the files kept. Remove readOnly, or use a unit with "
					+ "propagation = REQUIRES_NEW");
		}
		if (dataSource != null) {
			log.requireUsable(dataSource);
		}
		FileParticipant commits = new FileParticipant(unit);
		unit.enlist(commits);
		return commits;
	}

	StagedChanges in(Workspace workspace) throws IOException {
		this.lock.lock();
		try {
			if (this.sealed) {
				throw new AlreadyClosedException("It is too late to change files: those of " + this.unit.describe()
						+ " are final. Start a new unit for further work");
			}
			StagedChanges commit = this.commits.get(workspace);
			if (commit == null) {
				commit = workspace.begin(this.unit);
				this.commits.put(workspace, commit);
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
				for (StagedChanges commit : FileParticipant.this.commits.values()) {
					commit.prepare();
				}
			}

			@Override
			public void commit() {
			}

			@Override
			public void rollback() {
				// Undone first, which frees the paths for the other undos.
				FileParticipant.this.rollback();
			}

		});
	}

	@Override
	public void commit() {
		each(StagedChanges::publish);
	}

	@Override
	public void rollback() {
		// A unit that was committed in part still undoes its later steps.
		each((this.unit.decision() == Outcome.Status.UNKNOWN) ? StagedChanges::unknown : StagedChanges::discard);
	}

	@Override
	public void unknown() {
		each(StagedChanges::unknown);
	}

	void release() {
		seal();
		Failures failures = new Failures();
		this.commits.forEach(
				(workspace, commit) -> failures.attemptAll(commit::discard, () -> workspace.end(this.unit, commit)));
		failures.throwIfAny();
	}

	private void each(Consumer<StagedChanges> step) {
		seal();
		Failures failures = new Failures();
		this.commits.values().forEach((commit) -> failures.attemptAll(() -> step.accept(commit)));
		failures.throwIfAny();
	}

}
