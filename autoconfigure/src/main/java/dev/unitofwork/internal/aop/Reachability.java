package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

import org.springframework.aop.support.AopUtils;
import org.springframework.core.KotlinDetector;
import org.springframework.util.ClassUtils;

/**
 * Refuses an annotated method that no proxy can intercept.
 */
final class Reachability {

	private static final String FILTER = "org.springframework.web.filter.GenericFilterBean";

	private Reachability() {
	}

	/** Checks what does not depend on the kind of proxy. */
	static void checkModifiers(UnitMethod unit) {
		int modifiers = unit.method().getModifiers();
		if (Modifier.isPrivate(modifiers) || Modifier.isStatic(modifiers)) {
			throw unit.invalid(
					"a proxy cannot intercept a " + (Modifier.isPrivate(modifiers) ? "private" : "static") + " method",
					"Make it an instance method that is not private, and call it from another bean.");
		}
		if (ClassUtils.getAllInterfacesForClass(unit.targetClass()).length == 0) {
			checkOverridable(unit);
		}
	}

	static void checkThrough(Class<?> proxyClass, UnitMethod unit) {
		if (!Proxy.isProxyClass(proxyClass)) {
			checkOverridable(unit);
		}
		else if (unit.onMethod() && Arrays.stream(proxyClass.getMethods())
			.noneMatch((method) -> AopUtils.getMostSpecificMethod(method, unit.targetClass()).equals(unit.method()))) {
			throw unit.invalid("the bean has an interface proxy, and no interface declares the method",
					"Declare it in an interface, or set spring.aop.proxy-target-class=true.");
		}
	}

	static void checkOverridable(UnitMethod unit) {
		Method method = unit.method();
		Class<?> type = unit.targetClass();
		int modifiers = method.getModifiers();
		if (Modifier.isFinal(type.getModifiers()) || (Modifier.isFinal(modifiers) && !isKotlinOverload(method))) {
			throw unit.invalid("a proxy cannot intercept a final method, or any method of a final class",
					remedyForFinal(type));
		}
		if (!Modifier.isPublic(modifiers) && !Modifier.isProtected(modifiers)
				&& !method.getDeclaringClass().getPackageName().equals(type.getPackageName())) {
			throw unit.invalid("a proxy cannot intercept a package-private method that comes from another package",
					"Make the method protected or public.");
		}
		if (Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
			.map(Class::getName)
			.anyMatch(FILTER::equals)) {
			throw unit.invalid("this filter has final methods, which would run on a proxy without its fields",
					"Move the method to another bean, or use Units.run in it.");
		}
	}

	private static String remedyForFinal(Class<?> type) {
		if (KotlinDetector.isKotlinType(type)) {
			return "Declare the class and the function open. Or annotate the class, and give the all-open compiler "
					+ "plugin the option all-open:annotation=dev.unitofwork.UnitOfWork.";
		}
		return type.isRecord() ? "Make the record a class." : "Remove the final modifier.";
	}

	/**
	 * Whether {@code @JvmOverloads} made it. That is always final, and calls the function
	 * with all its parameters, through the proxy.
	 */
	private static boolean isKotlinOverload(Method method) {
		List<Method> siblings = List.of(method.getDeclaringClass().getDeclaredMethods());
		return siblings.stream().anyMatch((other) -> other.getName().equals(method.getName() + "$default"))
				&& siblings.stream()
					.anyMatch((other) -> other.getName().equals(method.getName())
							&& !Modifier.isFinal(other.getModifiers())
							&& other.getParameterCount() > method.getParameterCount());
	}

}
