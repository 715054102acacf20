package dev.unitofwork.internal.aop;

import java.util.function.Function;

import dev.unitofwork.Body;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.unit.DefaultUnits;
import org.jspecify.annotations.Nullable;

/**
 * Runs methods that return a reactive type as units.
 */
public interface PublisherSupport {

	boolean supports(Class<?> returnType);

	/** Whether a unit with these options would start a reactive transaction. */
	boolean startsTransaction(UnitOptions options);

	/** Returns what makes a body a publisher, with a unit per subscription. */
	Function<Body<Unit, @Nullable Object, Throwable>, Object> plan(Class<?> returnType, DefaultUnits units);

}
