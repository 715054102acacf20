package dev.unitofwork.internal.unit;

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
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Decides which unit a call belongs to, and keeps the thread's stack of calls.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application, as there is no static state
public final class DefaultUnits implements Units {

	private final Factory factory;

	private final UnitOptions options;

	private final TransactionStrategy strategy;

	private DefaultUnits(Factory factory, UnitOptions options) {
		this.factory = factory;
		this.options = options;
		this.strategy = factory.strategies.forOptions(options);
	}

	@Override
	public DefaultUnits with(UnitOptions options) {
		return new DefaultUnits(this.factory, Objects.requireNonNull(options));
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
		CallFrame frame = enter();
		Throwable thrown = null;
		try {
			body.run(frame.unit);
		}
		catch (Throwable ex) {
			thrown = ex;
		}
		frame.exit(thrown);
	}

	@Override
	@SuppressWarnings("NullAway") // without a result, exit throws
	public <R extends @Nullable Object, E extends Throwable> R call(Body<Unit, R, E> body) throws E {
		CallFrame frame = enter();
		R result = null;
		Throwable thrown = null;
		try {
			result = body.call(frame.unit);
		}
		catch (Throwable ex) {
			thrown = ex;
		}
		frame.exit(thrown);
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
	public UnitCompletion beginAsync(UnitTransaction transaction) {
		UnitCompletion completion = new UnitCompletion(this.options, this.factory.monitor, this.strategy, true);
		completion.start(transaction, this.factory.observer);
		return completion;
	}

	/** Joins a unit, on no thread. Whoever holds the call must end it. */
	public UnitCall join(DefaultUnit unit) {
		return new JoinedCall(unit, this.options, this.factory.monitor);
	}

	/** Runs code with an asynchronous unit as the thread's current one. */
	public <R extends @Nullable Object, E extends Throwable> R bound(DefaultUnit unit, Body<Unit, R, E> body) throws E {
		CallFrame frame = new CallFrame(this.factory.stacks.get(), unit, null);
		try {
			return body.call(unit);
		}
		finally {
			frame.pop();
		}
	}

	private CallFrame enter() {
		Propagation propagation = this.options.propagation();
		@Nullable Object[] stack = this.factory.stacks.get();
		CallFrame top = CallFrame.top(stack);
		DefaultUnit unit = (top != null && propagation != Propagation.REQUIRES_NEW) ? joinable(top) : null;
		if (unit == null) {
			if (propagation == Propagation.MANDATORY && (top == null || !top.unit.isRunning())) {
				throw noUnit(Text.quote(this.options.name()) + " is MANDATORY, but no unit of work is running");
			}
			UnitCompletion completion = new UnitCompletion(this.options, this.factory.monitor, this.strategy, false);
			completion.start(this.strategy.begin(completion), this.factory.observer);
			unit = completion.unit;
			completion.frame = new CallFrame(stack, unit, completion);
			if (!unit.transaction().isForeign()) {
				return completion.frame;
			}
			// That frame stays on the stack until the foreign transaction ends.
		}
		return new CallFrame(stack, unit, (propagation == Propagation.NESTED)
				? new NestedCall(unit, this.options, this.factory.monitor) : join(unit));
	}

	private @Nullable DefaultUnit joinable(CallFrame top) {
		if (!this.strategy.isRequired()) {
			boolean served = top.unit.endingThread() == null || this.strategy.isServedBy(top.unit.transaction());
			return (served && top.unit.isRunning()) ? top.unit : null;
		}
		// With two managers, the unit of this call's transaction may lie further out.
		for (CallFrame frame = top; frame != null; frame = frame.outer) {
			if (this.strategy.isServedBy(frame.unit.transaction())) {
				return frame.unit.isRunning() ? frame.unit : null;
			}
		}
		return null;
	}

	private @Nullable DefaultUnit visible() {
		CallFrame frame = CallFrame.top(this.factory.stacks.get());
		return (frame != null && !frame.unit.transaction().isSuspended()) ? frame.unit : null;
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

		private final UnitMonitor monitor;

		private final TransactionStrategy.Source strategies;

		private final UnitObserver observer;

		/** Each thread's stack of {@link CallFrame}s. New threads inherit nothing. */
		private final ThreadLocal<Object[]> stacks;

		public Factory(UnitMonitor monitor, TransactionStrategy.Source strategies, UnitObserver observer,
				@Nullable Factory parent) {
			this.monitor = monitor;
			this.strategies = strategies;
			this.observer = observer;
			this.stacks = (parent != null) ? parent.stacks : ThreadLocal.withInitial(() -> new Object[1]);
		}

		public DefaultUnits create() {
			return new DefaultUnits(this, UnitOptions.named("unnamed"));
		}

	}

}
