package dev.unitofwork.internal.files;

import java.io.IOException;
import java.util.Comparator;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Consumer;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Participant;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Transaction;

/**
 * One unit's commits, in the order of their directories, so that two units never wait for
 * each other's paths.
 */
final class Commits implements Participant {

	private final Map<Workspace, Commit> commits = new ConcurrentSkipListMap<>(
			Comparator.comparing((workspace) -> workspace.targets.root().toString()));

	private final DefaultUnit unit;

	private volatile boolean sealed;

	private Commits(DefaultUnit unit) {
		this.unit = unit;
	}

	static Commits enlistIn(DefaultUnit unit) {
		Transaction transaction = unit.transaction();
		if (transaction != null && transaction.isOnDatabase() && transaction.dataSource() == null) {
			throw new IllegalStateException("Files cannot follow the transaction of " + unit.describe()
					+ ", which is not on a JDBC data source. Stage them in a unit that has a JDBC or JPA "
					+ "transaction, or none");
		}
		Commits commits = new Commits(unit);
		unit.enlist(commits);
		return commits;
	}

	Commit in(Workspace workspace) throws IOException {
		if (this.sealed) {
			throw new AlreadyClosedException("It is too late to change files: those of " + this.unit.describe()
					+ " are final. Start a new unit for further work");
		}
		Commit commit = this.commits.get(workspace);
		if (commit == null) {
			ProcessFolder process = workspace.process.get();
			commit = this.commits.computeIfAbsent(workspace, (key) -> new Commit(key, process, this.unit));
			workspace.commits.put(this.unit, commit);
		}
		return commit;
	}

	@Override
	public void prepare() {
		// Goes to the back of the queue: the others may still write files, or lock rows.
		this.unit.enlist(new Participant() {

			@Override
			public void prepare() throws Exception {
				Commits.this.sealed = true;
				for (Commit commit : Commits.this.commits.values()) {
					commit.prepare();
				}
			}

			@Override
			public void commit() {
			}

			@Override
			public void rollback() {
			}

		});
	}

	@Override
	public void commit() {
		each(Commit::publish);
	}

	@Override
	public void rollback() {
		each(Commit::discard);
	}

	@Override
	public void unknown() {
		each(Commit::unknown);
	}

	void release() {
		try {
			each(Commit::discard);
		}
		finally {
			this.commits.forEach((workspace, commit) -> workspace.commits.remove(this.unit, commit));
		}
	}

	private void each(Consumer<Commit> step) {
		this.sealed = true;
		Failures failures = new Failures();
		this.commits.values().forEach((commit) -> failures.attemptAll(() -> step.accept(commit)));
		failures.throwIfAny();
	}

}
