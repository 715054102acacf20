package dev.unitofwork.internal.core;

import java.util.Objects;
import java.util.Optional;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import org.jspecify.annotations.Nullable;

/**
 * Decides which unit a call belongs to, and keeps the thread's stack of calls.
 */
public final class DefaultUnits implements Units {

	private final Tracker tracker;

	private final CallStack stack;

	private final Transactions.Source source;

	private final UnitObserver observer;

	private final UnitOptions options;

	private final Transactions transactions;

	public DefaultUnits(Tracker tracker, Transactions.Source source, UnitObserver observer) {
		this(tracker, new CallStack(), source, observer, UnitOptions.named("unnamed"));
	}

	private DefaultUnits(Tracker tracker, CallStack stack, Transactions.Source source, UnitObserver observer,
			UnitOptions options) {
		this.observer = observer;
		this.tracker = tracker;
		this.stack = stack;
		this.source = source;
		this.options = options;
		this.transactions = source.forOptions(options);
	}

	@Override
	public DefaultUnits with(UnitOptions options) {
		return new DefaultUnits(this.tracker, this.stack, this.source, this.observer, Objects.requireNonNull(options));
	}

	@Override
	public DefaultUnit current() {
		DefaultUnit unit = visible();
		if (unit == null) {
			throw noUnit("No unit of work is running");
		}
		return unit;
	}

	@Override
	public Optional<Unit> find() {
		return Optional.ofNullable(visible());
	}

	@Override
	public <E extends Throwable> void run(Block<Unit, E> body) throws E {
		Call call = enter();
		Throwable thrown = null;
		try {
			body.run(call.unit);
		}
		catch (Throwable ex) {
			thrown = ex;
		}
		call.exit(thrown);
	}

	@Override
	@SuppressWarnings("NullAway") // without a result, exit throws
	public <R extends @Nullable Object, E extends Throwable> R call(Body<Unit, R, E> body) throws E {
		Call call = enter();
		R result = null;
		Throwable thrown = null;
		try {
			result = body.call(call.unit);
		}
		catch (Throwable ex) {
			thrown = ex;
		}
		call.exit(thrown);
		return result;
	}

	@Override
	public ManualUnit begin() {
		return new DefaultManualUnit(enter());
	}

	public UnitOptions options() {
		return this.options;
	}

	/** Begins a unit that belongs to no thread. Whoever holds the call must end it. */
	public RootCall beginAsync(@Nullable Transaction transaction) {
		RootCall root = newRoot(true);
		root.start(transaction, this.observer);
		return root;
	}

	/** Joins a unit, on no thread. Whoever holds the call must end it. */
	public Call join(DefaultUnit unit) {
		return new JoinedCall(unit, this.options);
	}

	/** Runs code with an asynchronous unit as the thread's current one. */
	public <R extends @Nullable Object, E extends Throwable> R bound(DefaultUnit unit, Body<Unit, R, E> body) throws E {
		Frame frame = new Frame(unit);
		frame.push(this.stack.cell());
		try {
			return body.call(unit);
		}
		finally {
			frame.pop();
		}
	}

	private Call enter() {
		Propagation propagation = this.options.propagation();
		@Nullable Object[] cell = this.stack.cell();
		Frame top = CallStack.top(cell);
		DefaultUnit unit = (top != null && propagation != Propagation.REQUIRES_NEW) ? joinable(top) : null;
		if (unit == null) {
			if (propagation == Propagation.MANDATORY && (top == null || !top.unit.isRunning())) {
				throw noUnit(Text.quote(this.options.name()) + " is MANDATORY, but no unit of work is running");
			}
			RootCall root = newRoot(false);
			Transaction transaction = this.transactions.begin(root);
			root.start(transaction, this.observer);
			root.push(cell);
			if (transaction == null || !transaction.isForeign()) {
				return root;
			}
			// The root stays on the stack until the foreign transaction ends.
			unit = root.unit;
		}
		Call call = (propagation == Propagation.NESTED) ? new NestedCall(unit, this.options)
				: new JoinedCall(unit, this.options);
		call.push(cell);
		return call;
	}

	private RootCall newRoot(boolean async) {
		DefaultUnit unit = new DefaultUnit(this.tracker, this.options.name(), async);
		return new RootCall(unit, this.options, this.transactions);
	}

	private @Nullable DefaultUnit joinable(Frame top) {
		if (!this.transactions.isRequired()) {
			boolean served = top.unit.endingThread() == null || this.transactions.isServedBy(top.unit.transaction());
			return (served && top.unit.isRunning()) ? top.unit : null;
		}
		// With two managers, the unit that has this call's transaction
		// may lie further out.
		for (Frame frame = top; frame != null; frame = frame.outer) {
			Transaction transaction = frame.unit.transaction();
			if (transaction != null && this.transactions.isServedBy(transaction)) {
				return frame.unit.isRunning() ? frame.unit : null;
			}
		}
		return null;
	}

	private @Nullable DefaultUnit visible() {
		Frame frame = CallStack.top(this.stack.cell());
		return (frame != null && !frame.unit.isSuspended()) ? frame.unit : null;
	}

	private static NoUnitException noUnit(String problem) {
		return new NoUnitException(problem + " on thread " + Text.quote(Thread.currentThread().getName())
				+ ". Usual causes: the method lacks @UnitOfWork; it was called from its own class, or on an object that "
				+ "is not a Spring bean, and so bypassed the proxy; the work moved to another thread; or a REQUIRES_NEW "
				+ "or NOT_SUPPORTED transaction has suspended the unit");
	}

	/**
	 * Makes the units of one context. The contexts of a hierarchy share each thread's
	 * calls, so that one joins a unit that another runs.
	 */
	public static final class Factory {

		private final DefaultUnits units;

		public Factory(Tracker tracker, Transactions.Source source, UnitObserver observer, @Nullable Factory parent) {
			this.units = new DefaultUnits(tracker, (parent != null) ? parent.units.stack : new CallStack(), source,
					observer, UnitOptions.named("unnamed"));
		}

		public DefaultUnits create() {
			return this.units;
		}

	}

}
