package dev.unitofwork;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Runs a method of a Spring bean as a {@link Unit}: a normal return commits, and any
 * {@link Throwable} rolls back. It may stand on a method, a class, an interface or
 * another annotation; the one nearest to the method wins. Like all proxy-based advice, it
 * applies to calls from other beans only.
 *
 * @see Units
 */
@Target({ ElementType.METHOD, ElementType.TYPE })
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@Documented
public @interface UnitOfWork {

	/**
	 * The name in messages, logs and metrics.
	 * @return the name; by default {@code SimpleClassName.method}
	 */
	String name() default "";

	/**
	 * How the call relates to a running unit.
	 * @return the propagation
	 */
	Propagation propagation() default Propagation.REQUIRED;

	/**
	 * Exceptions, with their subclasses, that commit and are then rethrown.
	 * @return the exception types
	 */
	Class<? extends Throwable>[] commitOn() default {};

	/**
	 * Whether to start a database transaction, where there is a transaction manager.
	 * @return {@code false} to start none
	 */
	boolean transactional() default true;

	/**
	 * The bean name or qualifier of the transaction manager.
	 * @return the name; by default the manager that {@code @Transactional} would use
	 */
	String transactionManager() default "";

	/**
	 * The isolation level, where this call starts the transaction.
	 * @return the level
	 */
	Isolation isolation() default Isolation.DEFAULT;

	/**
	 * Whether the transaction is read-only, where this call starts it.
	 * @return {@code true} for a read-only transaction
	 */
	boolean readOnly() default false;

	/**
	 * How long the call may take, such as {@code "30s"} or a placeholder. A bare number
	 * means seconds. Past it the unit rolls back; the thread is not interrupted.
	 * @return the limit; by default none
	 */
	String timeout() default "";

}
