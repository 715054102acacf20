package dev.unitofwork.internal.beans;

import java.lang.ref.Cleaner;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.framework.AopProxyUtils;

/**
 * The registry of each object that has one. It keeps no object alive.
 */
final class BeanOwnerships {

	private final Map<Key, Ownership> all = new ConcurrentHashMap<>();

	Ownership add(Object owner, Registry registry) {
		Key key = new Key(owner);
		Ownership ownership = new Ownership(registry, () -> this.all.remove(key));
		this.all.put(key, ownership);
		return ownership;
	}

	/** Finds that of an object, or of what a proxy stands for. */
	@Nullable Ownership of(Object owner) {
		if (this.all.isEmpty()) {
			return null;
		}
		Ownership ownership = this.all.get(new Key(owner));
		Object target = (ownership == null) ? AopProxyUtils.getSingletonTarget(owner) : null;
		return (target != null) ? of(target) : ownership;
	}

	void destroyScoped() {
		this.all.values()
			.forEach((ownership) -> Optional.ofNullable(ownership.destruction.get())
				.ifPresent((destruction) -> Failures.attempt(destruction::run, ownership.registry::logFailure)));
	}

	/** One object's registry, and how far that object has got. */
	static final class Ownership {

		private final Registry registry;

		private final Runnable forget;

		/** Set while the object's collection would end this. */
		private volatile Cleaner.@Nullable Cleanable collection;

		/** Whether it ends as soon as the post-processors have destroyed the object. */
		volatile boolean endsWithDestruction;

		volatile boolean destroying;

		/** What its scope will run. It refers to the object, so it is held weakly. */
		volatile WeakReference<@Nullable Runnable> destruction = new WeakReference<>(null);

		private volatile boolean keptForGood;

		private Ownership(Registry registry, Runnable forget) {
			this.registry = registry;
			this.forget = forget;
		}

		void endOnceCollected(Object owner, CleanupQueue cleanups) {
			this.collection = cleanups.then(owner, () -> {
				this.forget.run();
				if (!this.keptForGood) {
					this.registry.closeAndLog();
				}
			});
		}

		/** Leaves the registry to the context's shutdown. */
		void keepForGood() {
			this.keptForGood = true;
		}

		void end() {
			this.forget.run();
			this.registry.closeAndLog();
			Optional.ofNullable(this.collection).ifPresent(Cleaner.Cleanable::clean);
		}

	}

	private static final class Key extends WeakReference<Object> {

		private final int hash;

		Key(Object owner) {
			super(owner);
			this.hash = System.identityHashCode(owner);
		}

		@Override
		public boolean equals(@Nullable Object other) {
			Object owner = get();
			return other == this || (other instanceof Key key && owner != null && key.get() == owner);
		}

		@Override
		public int hashCode() {
			return this.hash;
		}

	}

}
