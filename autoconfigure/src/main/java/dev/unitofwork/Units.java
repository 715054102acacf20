package dev.unitofwork;

import java.util.Optional;

import org.jspecify.annotations.Nullable;

/**
 * Runs code as a {@link Unit}, and finds the running one. Inject it.
 */
public interface Units {

	/**
	 * Returns the unit that runs on this thread.
	 * @return the unit
	 * @throws NoUnitException if there is none
	 */
	Unit current();

	/** Returns the unit that runs on this thread, if there is one. */
	Optional<Unit> find();

	/**
	 * Runs code as {@link UnitOfWork} runs a method.
	 * @param <E> what the code may throw
	 * @param body the code
	 * @throws E what the code threw, as the same instance
	 */
	<E extends Throwable> void run(Block<Unit, E> body) throws E;

	/**
	 * Runs code as {@link UnitOfWork} runs a method.
	 * @param <R> the type of the result
	 * @param <E> what the code may throw
	 * @param body the code
	 * @return its result
	 * @throws E what the code threw, as the same instance
	 */
	<R extends @Nullable Object, E extends Throwable> R call(Body<Unit, R, E> body) throws E;

	/** Begins a unit that the caller must close. */
	ManualUnit begin();

	/**
	 * Returns a view that starts its units with other settings. It is cheap and reusable.
	 * @param options the settings
	 * @return the view
	 */
	Units with(UnitOptions options);

}
