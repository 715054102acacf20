package dev.unitofwork.durable;

import org.springframework.util.backoff.BackOff;

/**
 * Defines actions that are stored in the application's database, and so survive a crash.
 * It is a bean. Defining an action needs db-scheduler on the class path.
 * <p>
 * Define each action once, while its bean is being created, and keep it in a field.
 */
public interface DurableActions {

	/**
	 * Defines an action that is retried from a second up to an hour apart, for about a
	 * day, and is then parked.
	 * @param <T> the type of the payload
	 * @param name what the action is stored under, so it must outlast releases; up to 100
	 * characters
	 * @param payload {@code String}, or a type that Jackson can write and read
	 * @param handler what to run
	 * @return the action, for units to use
	 * @throws IllegalArgumentException if the name is unfit or defined already
	 */
	<T> DurableAction<T> define(String name, Class<T> payload, Handler<T> handler);

	/**
	 * Defines an action with its own retries.
	 * @param <T> the type of the payload
	 * @param name what the action is stored under, so it must outlast releases; up to 100
	 * characters
	 * @param payload {@code String}, or a type that Jackson can write and read
	 * @param retries how long to wait after each failure. Once it stops, the action is
	 * parked
	 * @param handler what to run
	 * @return the action, for units to use
	 * @throws IllegalArgumentException if the name is unfit or defined already
	 */
	<T> DurableAction<T> define(String name, Class<T> payload, BackOff retries, Handler<T> handler);

	/**
	 * Returns the attempt that this thread's handler is making.
	 * @return the attempt
	 * @throws IllegalStateException outside a handler
	 */
	Attempt attempt();

}
