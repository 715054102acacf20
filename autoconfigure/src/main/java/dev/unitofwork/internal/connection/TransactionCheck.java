package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Supplier;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.Evidence;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the evidence that a connection's transaction is still the one that the unit
 * began, and reports when it is not. PostgreSQL's driver gives that evidence for free.
 * Elsewhere a {@link GuardSavepoint} is set before whatever is not known to be harmless.
 */
final class TransactionCheck {

	private static final boolean POSTGRES = TransactionDatabase.isPresent("org.postgresql.core.BaseConnection");

	private static final String UNWRAPPED = "a call on its unwrapped connection";

	final DatabaseProduct product;

	private final Connection connection;

	private final EarlyEnds ends;

	private final @Nullable PostgresDriver postgres;

	private @Nullable GuardSavepoint guard;

	/** The last call that may have ended the transaction, and is not yet cleared. */
	private @Nullable Suspect suspect;

	/** The last error, which is the likely cause if the transaction has ended. */
	private @Nullable SQLException failure;

	/** Whether an error may have affected more than its statement. */
	private boolean doubtful;

	/** Whether the application can use the connection without being seen. */
	private boolean exposed;

	/** Whether PostgreSQL's driver was in a transaction after the last call. */
	private boolean open;

	TransactionCheck(Connection connection, EarlyEnds ends) throws SQLException {
		this.connection = connection;
		this.ends = ends;
		this.product = DatabaseProduct.of(String.valueOf(connection.getMetaData().getDatabaseProductName()));
		this.postgres = (POSTGRES && this.product == DatabaseProduct.POSTGRESQL) ? PostgresDriver.of(connection) : null;
		this.open = this.postgres != null && this.postgres.isInTransaction();
	}

	static boolean isPostgresError(SQLException failure) {
		return POSTGRES && PostgresDriver.isServerError(failure);
	}

	void before(SqlEffect effect) {
		if (effect == SqlEffect.ROLLBACK) {
			beforeRollback();
			return;
		}
		if (effect == SqlEffect.MAY_COMMIT) {
			beforeCommit();
		}
		else if (this.doubtful || this.guard == null || !isGuarded(effect)) {
			confirm();
		}
		if (effect != SqlEffect.SAVEPOINT && (this.product.endsTransactionsSilently()
				|| (effect.mayEndTransaction() && this.product != DatabaseProduct.POSTGRESQL))) {
			setGuard(effect == SqlEffect.UNKNOWN);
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
			this.ends.rolledBackManually();
		}
		else if (effect == SqlEffect.SAVEPOINT && this.guard != null) {
			this.guard.forgetId();
		}
		else if (effect.mayEndTransaction()) {
			boolean earlierRows = this.suspect != null && this.suspect.commit().keptRows();
			this.suspect = new Suspect(effect == SqlEffect.UNKNOWN,
					this.ends.possibleCommit(cause.get(), effect == SqlEffect.UNKNOWN || earlierRows));
			if (this.guard == null) {
				judge(GuardSavepoint.Finding.ENDED);
			}
			else if (this.product == DatabaseProduct.H2 || (this.exposed && effect == SqlEffect.MAY_COMMIT)) {
				// Otherwise the check waits for the next call, as results may still be
				// streaming.
				confirm();
			}
		}
		if (effect != SqlEffect.READ && effect != SqlEffect.ROLLBACK && effect != SqlEffect.MAY_COMMIT) {
			this.ends.wrote();
		}
		this.open = this.postgres != null && this.postgres.isInTransaction();
		if (this.exposed) {
			expose();
		}
		attempt(() -> {
			if (this.guard != null) {
				this.guard.identify();
			}
		});
	}

	void savepointSet(Object savepoint) {
		if (this.guard != null) {
			this.guard.followedBy(savepoint);
		}
	}

	/** An older savepoint that was still there proves what the guard was set to prove. */
	void rolledBackTo(Object savepoint) {
		if (this.guard != null && !this.guard.isFollowedBy(savepoint)) {
			judge(GuardSavepoint.Finding.SAME);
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
		if (this.postgres == null && !this.doubtful) {
			setGuard(true);
			this.suspect = (this.guard != null) ? new Suspect(true, EarlyEnds.commitAtAnyTime(UNWRAPPED)) : null;
		}
	}

	private void setGuard(boolean countRollbacks) {
		if (this.guard == null && !this.ends.isAutoCommit()) {
			attempt(() -> this.guard = new GuardSavepoint(this.connection, this.product, countRollbacks));
		}
	}

	/** An error in the check's own SQL may be the only sign of a reconnect. */
	private void attempt(Query query) {
		try {
			query.run();
		}
		catch (SQLException ex) {
			if (!this.product.affectsOnlyStatement(ex)) {
				this.ends.rolledBackByDatabase(ex);
			}
		}
	}

	/** Finds out whether the transaction has ended since the last time. */
	private void confirm() {
		if (this.postgres != null && this.open && !this.postgres.isInTransaction()) {
			this.open = false;
			this.ends.endedInUnknownWay(EarlyEnds.commitAtAnyTime(UNWRAPPED), null);
		}
		GuardSavepoint.Finding finding = (this.guard != null) ? this.guard.check() : GuardSavepoint.Finding.UNDECIDED;
		SQLException doubt = (this.doubtful && finding != GuardSavepoint.Finding.SAME) ? this.failure : null;
		if (finding != GuardSavepoint.Finding.UNDECIDED) {
			judge(finding);
		}
		if (doubt != null && finding != GuardSavepoint.Finding.COMMITTED && !this.ends.isAutoCommit()
				&& !hasSurvived(doubt)) {
			this.ends.rolledBackByDatabase(doubt);
			noticeAutoCommit();
		}
		this.doubtful = false;
	}

	private boolean hasSurvived(SQLException doubt) {
		try {
			return !String.valueOf(doubt.getSQLState()).startsWith("08")
					&& this.product.confirmsTransaction(this.connection, this.ends.hasWritten());
		}
		catch (SQLException ex) {
			return false;
		}
	}

	private void judge(GuardSavepoint.Finding finding) {
		Suspect judged = this.suspect;
		this.guard = null;
		this.suspect = null;
		if (finding == GuardSavepoint.Finding.SAME) {
			return;
		}
		if (judged == null) {
			this.ends.rolledBackByDatabase(this.failure);
		}
		else if (finding == GuardSavepoint.Finding.COMMITTED
				|| (finding == GuardSavepoint.Finding.ENDED && !judged.mayRollBack() && !this.doubtful)) {
			this.ends.committed(judged.commit());
		}
		else {
			this.ends.endedInUnknownWay(judged.commit(), this.failure);
		}
		noticeAutoCommit();
	}

	private void noticeAutoCommit() {
		attempt(() -> this.ends.autoCommit(this.product.isAutoCommit(this.connection)));
	}

	/** Finds out whether a commit would keep all that the unit has written. */
	void beforeCommit() {
		confirm();
		if (this.product == DatabaseProduct.POSTGRESQL && hasFailedOnPostgres()) {
			this.ends.failedOnPostgres(this.failure);
		}
	}

	private boolean hasFailedOnPostgres() {
		if (this.postgres != null) {
			return this.postgres.hasFailed();
		}
		return this.failure != null
				&& Failures.attempt(() -> DatabaseProduct.query(this.connection, "SELECT 1")) != null;
	}

	/** Whether the transaction may have ended in a way that only a rollback can show. */
	boolean isUndecided() {
		return this.suspect != null && this.suspect.mayRollBack() && this.product != DatabaseProduct.H2;
	}

	/** Finds out whether a rollback will undo all that the unit has written. */
	void beforeRollback() {
		if (this.postgres != null && this.open && !this.postgres.isInTransaction()) {
			this.ends.committed(EarlyEnds.commitAtAnyTime(UNWRAPPED));
		}
		if (this.guard != null && this.suspect != null && !this.guard.rollBack()) {
			this.ends.committed(this.suspect.commit());
		}
		ended();
	}

	/** A commit ends PostgreSQL's transaction, whether or not the commit succeeds. */
	void commitSent() {
		this.open = false;
	}

	/** Takes note that the transaction has ended in a way that was seen. */
	void ended() {
		this.guard = null;
		this.suspect = null;
		this.doubtful = false;
		this.open = false;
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
