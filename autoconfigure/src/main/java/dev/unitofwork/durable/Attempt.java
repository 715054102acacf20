package dev.unitofwork.durable;

/**
 * One run of a {@link Handler}.
 */
public interface Attempt {

	/**
	 * Returns the action's id. It is the same in each attempt, and so serves as an
	 * idempotency key.
	 * @return up to 64 letters, digits and hyphens
	 */
	String id();

	/**
	 * Returns which attempt this is. One that a crash cut short counts too, even if its
	 * handler had not begun.
	 * @return 1 for the first
	 */
	int number();

}
