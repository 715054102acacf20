package dev.unitofwork.internal.support;

import java.util.function.Consumer;

import dev.unitofwork.Action;
import org.jspecify.annotations.Nullable;

/**
 * Collects what goes wrong in a series of steps that must all run: the first failure is
 * kept, and later ones are suppressed on it.
 */
public final class Failures implements Consumer<Throwable> {

	private @Nullable Throwable first;

	@Override
	public void accept(Throwable failure) {
		this.first = combine(this.first, failure);
	}

	/** Runs each action, whatever the others throw. */
	public void attemptAll(Action... actions) {
		for (Action action : actions) {
			attempt(action, this);
		}
	}

	public void throwIfAny() {
		if (this.first != null) {
			throw rethrow(this.first);
		}
	}

	/** Returns the first of two failures, with the second suppressed on it. */
	public static Throwable combine(@Nullable Throwable first, Throwable next) {
		if (first == null) {
			return next;
		}
		if (!same(first, next) && !same(first.getCause(), next)) {
			first.addSuppressed(next);
		}
		return first;
	}

	@SuppressWarnings("ReferenceEquality")
	public static boolean same(@Nullable Throwable one, @Nullable Throwable other) {
		return one == other;
	}

	/**
	 * Runs an action with the interrupt flag held back, so that a pending interrupt
	 * cannot make it fail.
	 * @return what it threw, if anything
	 */
	public static @Nullable Throwable attempt(Action action) {
		boolean interrupted = Thread.interrupted();
		try {
			action.run();
			return null;
		}
		catch (Throwable ex) {
			interrupted |= ex instanceof InterruptedException;
			return ex;
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

	/** Runs an action in the same way, and passes on what it throws. */
	public static void attempt(Action action, Consumer<Throwable> onFailure) {
		Throwable failure = attempt(action);
		if (failure != null) {
			onFailure.accept(failure);
		}
	}

	/** Cleans up after a failure, on which a failure of the clean-up is suppressed. */
	public static void attemptAfter(Throwable failure, Action cleanUp) {
		attempt(cleanUp, (next) -> combine(failure, next));
	}

	public static boolean isUnchecked(Throwable failure) {
		return failure instanceof RuntimeException || failure instanceof Error;
	}

	/** Throws a failure as it is. The caller answers for its being declared. */
	@SuppressWarnings({ "unchecked", "TypeParameterUnusedInFormals" })
	public static <E extends Throwable> RuntimeException rethrow(Throwable failure) throws E {
		throw (E) failure;
	}

}
