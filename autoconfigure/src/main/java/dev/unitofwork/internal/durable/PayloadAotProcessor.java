package dev.unitofwork.internal.durable;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.beans.factory.aot.BeanRegistrationAotContribution;
import org.springframework.beans.factory.aot.BeanRegistrationAotProcessor;
import org.springframework.beans.factory.support.RegisteredBean;
import org.springframework.core.ResolvableType;
import org.springframework.util.ReflectionUtils;

/**
 * Lets Jackson read and write the payloads in a native image. It learns their types from
 * the beans and fields that are a {@link DurableAction}.
 */
final class PayloadAotProcessor implements BeanRegistrationAotProcessor {

	@Override
	public @Nullable BeanRegistrationAotContribution processAheadOfTime(RegisteredBean bean) {
		List<ResolvableType> actions = new ArrayList<>(List.of(bean.getBeanType()));
		// Fails for a class whose optional dependency is missing.
		Failures.attempt(() -> ReflectionUtils.doWithFields(bean.getBeanClass(),
				(field) -> actions.add(ResolvableType.forField(field, bean.getBeanClass())),
				(field) -> field.getType() == DurableAction.class));
		Class<?>[] payloads = actions.stream()
			.map((action) -> action.as(DurableAction.class).resolveGeneric())
			.filter(Objects::nonNull)
			.toArray(Class<?>[]::new);
		return (payloads.length == 0) ? null : (generation, code) -> new BindingReflectionHintsRegistrar()
			.registerReflectionHints(generation.getRuntimeHints().reflection(), payloads);
	}

}
