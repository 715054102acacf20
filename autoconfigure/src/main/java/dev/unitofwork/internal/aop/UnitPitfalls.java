package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.OutcomeUnknownException;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.Advisor;
import org.springframework.aop.framework.Advised;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.Caching;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.MergedAnnotation;

/**
 * Finds the annotated methods that work, but probably not as their author expects.
 */
final class UnitPitfalls {

	private static final String RETRYABLE = "org.springframework.resilience.annotation.Retryable";

	private static final String SPRING_RETRY = "org.springframework.retry.annotation.Retryable";

	/** A broker sends a message again if one of these throws. */
	private static final Pattern LISTENER = Pattern.compile("((?:Jms|Kafka|Rabbit|Sqs|Pulsar)(?:Listener|Handler))s?");

	private static final Pattern LIFECYCLE = Pattern
		.compile("(jakarta|javax)\\.annotation\\.(PostConstruct|PreDestroy)");

	private UnitPitfalls() {
	}

	static Optional<String> ofRetry(UnitMethod unit) {
		MergedAnnotation<?> retry = unit.alsoAnnotated(RETRYABLE);
		if (retry.isPresent()) {
			return retry.hasDefaultValue("predicate") ? repeats(unit, "excludes", retry.getClassArray("excludes"))
					: Optional.empty();
		}
		retry = unit.alsoAnnotated(SPRING_RETRY);
		if (!retry.isPresent() || !retry.hasDefaultValue("exceptionExpression")
				|| !retry.hasDefaultValue("interceptor")) {
			return Optional.empty();
		}
		return repeats(unit, "noRetryFor",
				retry.getClassArray(retry.hasDefaultValue("noRetryFor") ? "exclude" : "noRetryFor"));
	}

	private static Optional<String> repeats(UnitMethod unit, String attribute, Class<?>[] excluded) {
		return Stream
			.concat(Stream.of(AfterCommitException.class, OutcomeUnknownException.class),
					Arrays.stream(unit.annotation().commitOn()))
			.filter((type) -> Arrays.stream(excluded).noneMatch((each) -> each.isAssignableFrom(type)))
			.findAny()
			.map((type) -> "@Retryable on " + unit.label() + " would repeat committed work. It also matches an "
					+ "exception's causes, so add " + attribute + " = { AfterCommitException.class, "
					+ "OutcomeUnknownException.class }, and any exceptions in commitOn");
	}

	static Optional<String> ofListener(UnitMethod unit) {
		return UnitMethod.annotationsOf(unit.method())
			.stream()
			.map((annotation) -> LISTENER.matcher(annotation.getType().getSimpleName()))
			.filter(Matcher::matches)
			.findFirst()
			.map((name) -> "@" + name.group(1) + " on " + unit.label()
					+ " would repeat committed work: if a step fails "
					+ "after the commit, the message comes again. Set unitofwork.after-commit-failure=log, and "
					+ "let the method bear a message that it has seen before");
	}

	/** For a method that the bean factory calls on the bean itself. */
	static Optional<String> ofLifecycle(UnitMethod unit, @Nullable BeanDefinition definition) {
		Method method = unit.method();
		String name = (method.getParameterCount() == 0) ? method.getName() : "";
		boolean called = UnitMethod.annotationsOf(method)
			.stream()
			.anyMatch((annotation) -> LIFECYCLE.matcher(annotation.getType().getName()).matches())
				|| (name.equals("afterPropertiesSet") && InitializingBean.class.isAssignableFrom(unit.targetClass()))
				|| (name.equals("destroy") && DisposableBean.class.isAssignableFrom(unit.targetClass()))
				|| (definition != null && method.getName().equals(definition.getInitMethodName()))
				|| (definition != null && method.getName().equals(definition.getDestroyMethodName()));
		return (called && unit.onMethod()) ? Optional.of("@UnitOfWork on " + unit.label()
				+ " has no effect when Spring "
				+ "calls it to start or stop the bean, as that bypasses the proxy. Use Units.run in it, or do the work "
				+ "in a listener for ApplicationReadyEvent") : Optional.empty();
	}

	static Optional<String> ofCache(UnitMethod unit, Advised proxy) {
		Advisor[] advisors = proxy.getAdvisors();
		int own = UnitAdvisor.indexIn(proxy);
		boolean inside = own >= 0 && Arrays.stream(advisors, own, advisors.length)
			.anyMatch(BeanFactoryCacheOperationSourceAdvisor.class::isInstance);
		boolean cached = Stream.of(Cacheable.class, CachePut.class, Caching.class)
			.anyMatch((type) -> unit.alsoAnnotated(type.getName()).isPresent());
		return (inside && cached)
				? Optional.of("The cache of " + unit.label() + " lies inside its unit: each hit takes a "
						+ "connection, and a value is stored even if the commit fails. Put the cache outside, with "
						+ "@EnableCaching(order = " + (((Ordered) advisors[own]).getOrder() - 1L) + ")")
				: Optional.empty();
	}

}
