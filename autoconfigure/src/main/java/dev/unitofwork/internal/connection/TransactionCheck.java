package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Supplier;

import dev.unitofwork.internal.connection.GuardSavepoint.Finding;
import dev.unitofwork.internal.unit.Evidence;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the evidence that a connection's transaction is still the one that the unit
 * began, and reports when it is not. A {@link GuardSavepoint} is set before whatever is
 * not known to be harmless. For statements, PostgreSQL's driver gives the evidence for
 * free.
 */
final class TransactionCheck {

	private static final String UNWRAPPED = "a call on its unwrapped connection";

	final DatabaseProduct product;

	private final Connection connection;

	private final EarlyEnds ends;

	private final @Nullable PostgresTransaction postgres;

	private @Nullable GuardSavepoint guard;

	/** The last call that may have ended the transaction, and is not yet cleared. */
	private @Nullable Suspect suspect;

	/** The last error, which is the likely cause if the transaction has ended. */
	private @Nullable SQLException failure;

	/** Whether an error may have affected more than its statement. */
	private boolean doubtful;

	/** Whether the application can use the connection without being seen. */
	private boolean exposed;

	/** What showed the check's own SQL that the connection is lost. */
	private @Nullable SQLException loss;

	TransactionCheck(Connection connection, EarlyEnds ends) throws SQLException {
		this.connection = connection;
		this.ends = ends;
		this.product = DatabaseProduct.of(String.valueOf(connection.getMetaData().getDatabaseProductName()));
		this.postgres = (this.product == DatabaseProduct.POSTGRESQL) ? new PostgresTransaction(connection) : null;
	}

	/** Prepares for a call, or throws the error that the call would have met. */
	void before(SqlEffect effect) throws SQLException {
		this.loss = null;
		if (effect == SqlEffect.DIAGNOSTIC) {
			return;
		}
		if (effect == SqlEffect.ROLLBACK) {
			beforeRollback();
			return;
		}
		if (effect.commitsAtMost()) {
			beforeCommit();
		}
		else if (this.doubtful || this.guard == null || !isGuarded(effect)) {
			confirm();
		}
		if (effect != SqlEffect.SAVEPOINT
				&& (this.product.endsTransactionsSilently() || (effect.mayEndTransaction() && this.postgres == null))) {
			setGuard(effect == SqlEffect.UNKNOWN);
		}
		if (this.loss != null) {
			throw this.loss;
		}
	}

	/** Whether the guard that stands would be read in the same way after a statement. */
	private boolean isGuarded(SqlEffect effect) {
		if (this.suspect == null) {
			return effect == SqlEffect.READ || effect == SqlEffect.WRITE;
		}
		return this.suspect.mayRollBack() && effect != SqlEffect.SAVEPOINT
				&& (this.exposed || effect == SqlEffect.UNKNOWN);
	}

	void after(SqlEffect effect, Supplier<String> cause) {
		if (effect == SqlEffect.ROLLBACK) {
			this.ends.rolledBack(false);
		}
		else if (effect.mayEndTransaction()) {
			suspect(effect, cause.get());
		}
		else if (effect == SqlEffect.SAVEPOINT && this.guard != null) {
			this.guard.forgetId();
			if (this.postgres != null && !this.postgres.hasFailed()) {
				// The failed transaction went back to an older savepoint.
				judge(Finding.SAME);
			}
		}
		this.ends.ran();
		if (effect.mayWrite()) {
			this.ends.wrote();
		}
		if (this.postgres != null) {
			this.postgres.observe();
		}
		if (this.exposed) {
			expose();
		}
		attempt(() -> {
			if (this.guard != null) {
				this.guard.identify();
			}
		});
	}

	private void suspect(SqlEffect effect, String cause) {
		boolean earlierRows = this.suspect != null && this.suspect.commit().keptRows();
		this.suspect = new Suspect(effect == SqlEffect.UNKNOWN,
				this.ends.possibleCommit(cause, effect.mayWrite() || earlierRows));
		if (this.guard == null) {
			// Only on PostgreSQL is the transaction known to have ended.
			judge((this.postgres != null) ? Finding.ENDED : Finding.COMMITTED);
		}
		else if (this.product == DatabaseProduct.H2 || (this.exposed && effect.commitsAtMost())) {
			// Otherwise the check waits for the next call, as results may be streaming.
			confirm();
		}
	}

	void savepointSet(Object savepoint) {
		if (this.guard != null) {
			this.guard.followedBy(savepoint);
		}
	}

	/** An older savepoint that was still there proves what the guard was set to prove. */
	void rolledBackTo(Object savepoint) {
		if (this.guard != null && !this.guard.isFollowedBy(savepoint)) {
			judge(Finding.SAME);
		}
	}

	void failed(SQLException failure) {
		this.failure = failure;
		this.doubtful |= !this.product.affectsOnlyStatement(failure);
	}

	/** From now on, the transaction may be ended by calls that nobody sees. */
	void expose() {
		if (!this.exposed) {
			confirm();
		}
		this.exposed = true;
		this.ends.wrote();
		if (!this.doubtful) {
			setGuard(true);
			this.suspect = (this.guard != null) ? new Suspect(true, EarlyEnds.commitAtAnyTime(UNWRAPPED)) : null;
		}
	}

	boolean isHarmless(Class<?> unwrapped) {
		return this.postgres != null && this.postgres.isHarmless(unwrapped);
	}

	private void setGuard(boolean countRollbacks) {
		attempt(() -> {
			if (this.guard == null && !this.ends.isAutoCommit() && this.connection.getMetaData().supportsSavepoints()) {
				this.guard = new GuardSavepoint(this.connection, this.product, countRollbacks);
			}
		});
	}

	/** An error in the check's own SQL may be the only sign of a reconnect. */
	private void attempt(Query query) {
		try {
			query.run();
		}
		catch (SQLException ex) {
			if (!this.product.affectsOnlyStatement(ex) && !PostgresTransaction.isRejectedAsFailed(ex)) {
				this.loss = ex;
				this.ends.rolledBackByDatabase(ex);
			}
		}
	}

	/** Finds out whether the transaction has ended since the last time. */
	private void confirm() {
		if (this.postgres != null && this.postgres.hasEndedUnseen()) {
			this.ends.endedInUnknownWay(EarlyEnds.commitAtAnyTime(UNWRAPPED), null);
		}
		Finding finding = checkGuard();
		SQLException doubt = (this.doubtful && finding != Finding.SAME) ? this.failure : null;
		if (finding != Finding.UNDECIDED) {
			judge(finding);
		}
		else if (this.suspect != null) {
			noticeAutoCommit();
		}
		if (doubt != null && finding != Finding.COMMITTED && !this.ends.isAutoCommit() && !hasSurvived(doubt)) {
			this.ends.rolledBackByDatabase(doubt);
			noticeAutoCommit();
		}
		this.doubtful = false;
	}

	private Finding checkGuard() {
		try {
			return (this.guard != null) ? this.guard.check() : Finding.UNDECIDED;
		}
		catch (SQLException ex) {
			this.loss = this.doubtful ? null : ex;
			this.failure = this.doubtful ? this.failure : ex;
			return Finding.LOST;
		}
	}

	private boolean hasSurvived(SQLException doubt) {
		if (String.valueOf(doubt.getSQLState()).startsWith("08")) {
			return false;
		}
		try {
			return (this.postgres != null) ? this.postgres.hasSurvived(this.ends.hasWritten())
					: this.product.confirmsTransaction(this.connection, this.ends.hasWritten());
		}
		catch (SQLException ex) {
			return false;
		}
	}

	private void judge(Finding finding) {
		Suspect judged = this.suspect;
		this.guard = null;
		this.suspect = null;
		if (finding == Finding.SAME) {
			return;
		}
		if (judged == null) {
			this.ends.rolledBackByDatabase(this.failure);
		}
		else if (finding == Finding.COMMITTED
				|| (finding == Finding.ENDED && !judged.mayRollBack() && !this.doubtful)) {
			this.ends.committed(judged.commit());
		}
		else {
			this.ends.endedInUnknownWay(judged.commit(), this.failure);
		}
		noticeAutoCommit();
	}

	private void noticeAutoCommit() {
		SQLException first = this.loss;
		attempt(() -> this.ends.autoCommit(this.product.isAutoCommit(this.connection)));
		this.loss = first;
	}

	/** Finds out whether a commit would keep all that the unit has written. */
	void beforeCommit() {
		confirm();
		if (this.postgres != null && this.postgres.hasFailed()) {
			this.ends.failedOnPostgres(this.failure);
		}
	}

	/** Whether the transaction may have ended in a way that only a rollback can show. */
	boolean isUndecided() {
		return this.suspect != null && this.suspect.mayRollBack() && this.product != DatabaseProduct.H2
				&& !this.product.checksReleasedSavepoints();
	}

	/** Finds out whether a rollback will undo all that the unit has written. */
	void beforeRollback() {
		if (this.postgres != null && this.postgres.hasEndedUnseen()) {
			this.ends.committed(EarlyEnds.commitAtAnyTime(UNWRAPPED));
		}
		if (this.guard != null && this.suspect != null && !this.guard.rollBack()) {
			this.ends.committed(this.suspect.commit());
		}
		ended();
	}

	/**
	 * Takes note of a call that ends the transaction, whether or not the call succeeds.
	 */
	void expectEnd() {
		if (this.postgres != null) {
			this.postgres.ended();
		}
	}

	/** Takes note that the transaction has ended in a way that was seen. */
	void ended() {
		this.guard = null;
		this.suspect = null;
		this.doubtful = false;
		expectEnd();
	}

	/** Without a last check, a call that may have committed counts as having done so. */
	void abandon() {
		if (this.suspect != null) {
			this.ends.committed(this.suspect.commit());
		}
	}

	private record Suspect(boolean mayRollBack, Evidence.PartialCommit commit) {
	}

	@FunctionalInterface
	private interface Query {

		void run() throws SQLException;

	}

}
