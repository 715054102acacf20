package dev.unitofwork.durable;

/**
 * The work of a {@link DurableAction}.
 *
 * @param <T> the type of the payload
 */
@FunctionalInterface
public interface Handler<T> {

	/**
	 * Does the work, on a worker's thread and outside any unit. It may run again after it
	 * has succeeded, and even twice at once.
	 * @param payload a copy of what the unit passed
	 * @throws Exception to be retried; a {@link GiveUpException} parks the action at once
	 */
	void run(T payload) throws Exception;

}
