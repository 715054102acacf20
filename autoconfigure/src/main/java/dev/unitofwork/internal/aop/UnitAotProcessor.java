package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.ExecutableMode;
import org.springframework.beans.factory.aot.BeanRegistrationAotContribution;
import org.springframework.beans.factory.aot.BeanRegistrationAotProcessor;
import org.springframework.beans.factory.support.RegisteredBean;
import org.springframework.util.ClassUtils;

/**
 * Lets a native image call the methods that an annotation covers. For one on a type,
 * Spring's own processing registers the type alone.
 */
final class UnitAotProcessor implements BeanRegistrationAotProcessor {

	@Override
	public @Nullable BeanRegistrationAotContribution processAheadOfTime(RegisteredBean bean) {
		Class<?> beanClass = bean.getBeanClass();
		List<Method> methods = new ArrayList<>(UnitMethod.allOf(beanClass).keySet());
		if (methods.isEmpty()) {
			return null;
		}
		ClassUtils.getAllInterfacesForClassAsSet(beanClass)
			.forEach((type) -> methods.addAll(List.of(type.getMethods())));
		return (generation, code) -> methods.forEach(
				(method) -> generation.getRuntimeHints().reflection().registerMethod(method, ExecutableMode.INVOKE));
	}

}
