package dev.unitofwork.internal.aop;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.support.AopUtils;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.ReactiveAdapterRegistry;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.annotation.Async;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * A method of a bean class, with the annotation that applies to it.
 *
 * @param method the most specific method
 * @param targetClass the bean's class
 * @param annotation the nearest annotation
 * @param onMethod whether that stands on a method, rather than on a type
 */
record UnitMethod(Method method, Class<?> targetClass, UnitOfWork annotation, boolean onMethod) {

	static @Nullable UnitMethod find(Method invoked, Class<?> beanClass) {
		Class<?> targetClass = ClassUtils.getUserClass(beanClass);
		Method method = AopUtils.getMostSpecificMethod(invoked, targetClass);
		UnitOfWork annotation = firstOn(method, invoked);
		if (annotation != null) {
			return new UnitMethod(method, targetClass, annotation, true);
		}
		if (Modifier.isPrivate(method.getModifiers()) || Modifier.isStatic(method.getModifiers())
				|| !ClassUtils.isUserLevelMethod(method) || ReflectionUtils.isObjectMethod(method)) {
			return null;
		}
		annotation = firstOn(method.getDeclaringClass(), invoked.getDeclaringClass());
		return (annotation != null) ? new UnitMethod(method, targetClass, annotation, false) : null;
	}

	/** Returns the covered methods of a class and its superclasses, as declared. */
	static Map<Method, UnitMethod> allOf(Class<?> type) {
		Map<Method, UnitMethod> found = new LinkedHashMap<>();
		if (AnnotationUtils.isCandidateClass(type, UnitOfWork.class)) {
			ReflectionUtils.doWithMethods(type, (method) -> found.computeIfAbsent(method, (key) -> find(method, type)),
					ReflectionUtils.USER_DECLARED_METHODS);
		}
		return found.isEmpty() ? Map.of() : found;
	}

	private static @Nullable UnitOfWork firstOn(AnnotatedElement nearer, AnnotatedElement farther) {
		UnitOfWork annotation = AnnotatedElementUtils.findMergedAnnotation(nearer, UnitOfWork.class);
		return (annotation != null || nearer.equals(farther)) ? annotation
				: AnnotatedElementUtils.findMergedAnnotation(farther, UnitOfWork.class);
	}

	/** Finds an optional annotation on the method or its class, by its name. */
	MergedAnnotation<Annotation> alsoAnnotated(String type) {
		MergedAnnotation<Annotation> found = annotationsOf(this.method).get(type);
		return found.isPresent() ? found : annotationsOf(this.targetClass).get(type);
	}

	static MergedAnnotations annotationsOf(AnnotatedElement element) {
		return MergedAnnotations.from(element, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY);
	}

	/** Whether each call gets a unit of its own, whatever the propagation. */
	boolean hasOwnUnit() {
		return alsoAnnotated(Async.class.getName()).isPresent()
				|| ReactiveAdapterRegistry.getSharedInstance().getAdapter(this.method.getReturnType()) != null
				|| CompletionStage.class.isAssignableFrom(this.method.getReturnType());
	}

	String label() {
		Class<?> type = !Proxy.isProxyClass(this.targetClass) ? this.targetClass
				: Stream.of(this.targetClass.getInterfaces())
					.filter((declared) -> ClassUtils.hasMethod(declared, this.method))
					.findFirst()
					.orElse(this.targetClass);
		return (type.isAnonymousClass() ? ClassUtils.getShortName(type) : type.getSimpleName()) + "."
				+ this.method.getName();
	}

	UnitOptions options(Environment environment) {
		UnitOptions options = UnitOptions.named(this.annotation.name().isEmpty() ? label() : this.annotation.name())
			.propagation(this.annotation.propagation())
			.commitOn(this.annotation.commitOn())
			.transactional(this.annotation.transactional())
			.transactionManager(environment.resolvePlaceholders(this.annotation.transactionManager()))
			.isolation(this.annotation.isolation())
			.readOnly(this.annotation.readOnly());
		try {
			String timeout = environment.resolveRequiredPlaceholders(this.annotation.timeout()).strip();
			return timeout.isEmpty() ? options
					: options.timeout(DurationStyle.detectAndParse(timeout, ChronoUnit.SECONDS));
		}
		catch (IllegalArgumentException ex) {
			throw invalid("its timeout " + Text.quote(this.annotation.timeout()) + " is not valid: " + ex.getMessage(),
					"Give a positive duration such as \"30s\", or a placeholder that resolves to one.");
		}
	}

	InvalidUnitException invalid(String problem, String remedy) {
		return new InvalidUnitException("@UnitOfWork cannot work on " + label() + ": " + problem, remedy);
	}

}
