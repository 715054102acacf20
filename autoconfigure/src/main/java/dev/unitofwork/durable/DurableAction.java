package dev.unitofwork.durable;

/**
 * An action that a unit can ask for. It then runs at least once if its condition holds,
 * and never otherwise: in the background, in no order, on any instance that has defined
 * it. The caller neither waits for it nor gets its failure.
 * <p>
 * Each call needs a unit with a writable JDBC or JPA transaction on the application's
 * database, and throws {@link IllegalStateException} in any other unit. The payload is
 * encoded at once. If that fails, or gives more than 64 KB, the call throws
 * {@link IllegalArgumentException}.
 *
 * @param <T> the type of the payload
 */
public interface DurableAction<T> {

	/**
	 * Has the action run if the current unit commits. A rollback to an earlier savepoint
	 * takes that back.
	 * @param payload what the handler gets
	 */
	void afterCommit(T payload);

	/**
	 * Has the action run unless the current unit commits the work that follows. It is
	 * stored when this returns, so call it <em>before</em> the remote call that it
	 * undoes. The handler must therefore bear a call that never happened. If it cannot be
	 * stored, this throws, and the unit can no longer commit.
	 * @param payload what the handler gets
	 */
	void onRollback(T payload);

}
