package dev.unitofwork;

import java.time.Duration;
import java.util.List;
import java.util.Objects;

import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link UnitOfWork}, for {@link Units#with}. Immutable: each setter
 * returns a copy.
 */
public final class UnitOptions {

	private final String name;

	private final Propagation propagation;

	private final List<Class<? extends Throwable>> commitOn;

	private final boolean transactional;

	private final String transactionManager;

	private final Isolation isolation;

	private final boolean readOnly;

	private final @Nullable Duration timeout;

	private UnitOptions(String name, Propagation propagation, List<Class<? extends Throwable>> commitOn,
			boolean transactional, String transactionManager, Isolation isolation, boolean readOnly,
			@Nullable Duration timeout) {
		this.name = Objects.requireNonNull(name, "'name' must not be null");
		this.propagation = Objects.requireNonNull(propagation, "'propagation' must not be null");
		this.commitOn = commitOn;
		this.transactional = transactional;
		this.transactionManager = Objects.requireNonNull(transactionManager, "'transactionManager' must not be null");
		this.isolation = Objects.requireNonNull(isolation, "'isolation' must not be null");
		this.readOnly = readOnly;
		this.timeout = timeout;
	}

	/**
	 * Starts from the annotation's defaults.
	 * @param name the name in messages, logs and metrics; keep ids out of it
	 * @return the options
	 */
	public static UnitOptions named(String name) {
		return new UnitOptions(name, Propagation.REQUIRED, List.of(), true, "", Isolation.DEFAULT, false, null);
	}

	/** Returns the {@link UnitOfWork#name()} setting. */
	public String name() {
		return this.name;
	}

	/** Returns a copy with another {@link UnitOfWork#propagation()}. */
	public UnitOptions propagation(Propagation propagation) {
		return new UnitOptions(this.name, propagation, this.commitOn, this.transactional, this.transactionManager,
				this.isolation, this.readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#propagation()} setting. */
	public Propagation propagation() {
		return this.propagation;
	}

	/** Returns a copy with another {@link UnitOfWork#commitOn()}. */
	@SafeVarargs
	@SuppressWarnings("varargs")
	public final UnitOptions commitOn(Class<? extends Throwable>... commitOn) {
		return new UnitOptions(this.name, this.propagation, List.of(commitOn), this.transactional,
				this.transactionManager, this.isolation, this.readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#commitOn()} setting. */
	public List<Class<? extends Throwable>> commitOn() {
		return this.commitOn;
	}

	/** Returns a copy with another {@link UnitOfWork#transactional()}. */
	public UnitOptions transactional(boolean transactional) {
		return new UnitOptions(this.name, this.propagation, this.commitOn, transactional, this.transactionManager,
				this.isolation, this.readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#transactional()} setting. */
	public boolean transactional() {
		return this.transactional;
	}

	/** Returns a copy with another {@link UnitOfWork#transactionManager()}. */
	public UnitOptions transactionManager(String transactionManager) {
		return new UnitOptions(this.name, this.propagation, this.commitOn, this.transactional, transactionManager,
				this.isolation, this.readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#transactionManager()} setting. */
	public String transactionManager() {
		return this.transactionManager;
	}

	/** Returns a copy with another {@link UnitOfWork#isolation()}. */
	public UnitOptions isolation(Isolation isolation) {
		return new UnitOptions(this.name, this.propagation, this.commitOn, this.transactional, this.transactionManager,
				isolation, this.readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#isolation()} setting. */
	public Isolation isolation() {
		return this.isolation;
	}

	/** Returns a copy with another {@link UnitOfWork#readOnly()}. */
	public UnitOptions readOnly(boolean readOnly) {
		return new UnitOptions(this.name, this.propagation, this.commitOn, this.transactional, this.transactionManager,
				this.isolation, readOnly, this.timeout);
	}

	/** Returns the {@link UnitOfWork#readOnly()} setting. */
	public boolean readOnly() {
		return this.readOnly;
	}

	/** Returns a copy with another {@link UnitOfWork#timeout()}. */
	public UnitOptions timeout(Duration timeout) {
		if (timeout.isNegative() || timeout.isZero()) {
			throw new IllegalArgumentException("The timeout must be positive, but is " + timeout);
		}
		return new UnitOptions(this.name, this.propagation, this.commitOn, this.transactional, this.transactionManager,
				this.isolation, this.readOnly, timeout);
	}

	/** Returns the {@link UnitOfWork#timeout()} setting. */
	public @Nullable Duration timeout() {
		return this.timeout;
	}

}
