package dev.unitofwork;

import java.util.Objects;
import java.util.concurrent.Executor;

import org.jspecify.annotations.Nullable;

/**
 * An immutable, reusable recipe for opening and releasing a value. Nothing is open until
 * a {@link DisposalRegistry} is given the recipe.
 *
 * @param <T> the type of the value
 */
public final class Resource<T extends @Nullable Object> {

	private final String name;

	private final Acquire<T> acquire;

	private final Release.WithOutcome<T> release;

	private final boolean threadBound;

	private final @Nullable Executor executor;

	private Resource(String name, Acquire<T> acquire, Release.WithOutcome<T> release, boolean threadBound,
			@Nullable Executor executor) {
		this.name = Objects.requireNonNull(name, "'name' must not be null");
		this.acquire = Objects.requireNonNull(acquire, "'acquire' must not be null");
		this.release = Objects.requireNonNull(release, "'release' must not be null");
		if (threadBound && executor != null) {
			throw new IllegalStateException(
					"Resource '" + name + "' cannot be both thread-bound and released on an executor");
		}
		this.threadBound = threadBound;
		this.executor = executor;
	}

	/**
	 * Creates a recipe.
	 * @param <T> the type of the value
	 * @param name what operators see in the list of handles and in logs; no secrets
	 * @param acquire opens a value
	 * @param release ends it
	 * @return the recipe
	 */
	public static <T extends @Nullable Object> Resource<T> of(String name, Acquire<T> acquire, Release<T> release) {
		Objects.requireNonNull(release, "'release' must not be null");
		return withOutcome(name, acquire, (value, outcome) -> release.release(value));
	}

	/**
	 * Creates a recipe whose release is told how the owner ended.
	 * @param <T> the type of the value
	 * @param name what operators see
	 * @param acquire opens a value
	 * @param release ends it
	 * @return the recipe
	 */
	public static <T extends @Nullable Object> Resource<T> withOutcome(String name, Acquire<T> acquire,
			Release.WithOutcome<T> release) {
		return new Resource<>(name, acquire, release, false, null);
	}

	/**
	 * Creates a recipe that releases by calling {@code close()}.
	 * @param <T> the type of the value
	 * @param name what operators see
	 * @param acquire opens a value
	 * @return the recipe
	 */
	public static <T extends AutoCloseable> Resource<T> closeable(String name, Acquire<T> acquire) {
		return withOutcome(name, acquire, (value, outcome) -> {
			if (value != null) {
				value.close();
			}
		});
	}

	/**
	 * Requires the thread that acquires a value to release it, as most locks do. Only a
	 * unit that runs on that thread, and {@link DisposalRegistry#use}, accept the result.
	 * @return a thread-bound copy
	 */
	public Resource<T> threadBound() {
		return new Resource<>(this.name, this.acquire, this.release, true, this.executor);
	}

	/**
	 * Releases on an executor, while the owner waits. If the executor refuses the task,
	 * the release runs on the owner's thread. Do not end the owner on the executor's only
	 * thread, and do not use an executor that discards tasks: the wait would never end.
	 * @param executor where to release
	 * @return a copy that releases there
	 */
	public Resource<T> releaseOn(Executor executor) {
		Objects.requireNonNull(executor, "'executor' must not be null");
		return new Resource<>(this.name, this.acquire, this.release, this.threadBound, executor);
	}

	/** Returns the name that handles of this resource carry. */
	public String name() {
		return this.name;
	}

	/** Returns whether the thread that acquires a value must release it. */
	public boolean isThreadBound() {
		return this.threadBound;
	}

	/**
	 * Opens a value that nothing tracks. This is for registries, and for recipes that
	 * wrap this one; other code calls {@link DisposalRegistry#open}.
	 * @return the value, which the caller must pass to {@link #release}
	 * @throws Exception if it cannot be opened
	 */
	public T acquire() throws Exception {
		return this.acquire.acquire();
	}

	/**
	 * Ends a value that came from {@link #acquire()} or {@link Handle#detach()}.
	 * @param value the value
	 * @param outcome how its owner ended
	 * @throws Exception if the release fails
	 */
	public void release(T value, Outcome outcome) throws Exception {
		if (this.executor == null) {
			this.release.release(value, outcome);
		}
		else {
			HandOff.run(this.executor, () -> this.release.release(value, outcome));
		}
	}

}
