package dev.unitofwork.internal.beans;

import java.lang.ref.Reference;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Units;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.batch.core.job.JobExecution;
import org.springframework.batch.core.job.JobInstance;
import org.springframework.batch.core.job.parameters.JobParameters;
import org.springframework.batch.core.scope.StepScope;
import org.springframework.batch.core.scope.context.StepSynchronizationManager;
import org.springframework.batch.core.step.StepExecution;
import org.springframework.beans.factory.BeanNameAware;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.messaging.simp.SimpAttributes;
import org.springframework.messaging.simp.SimpAttributesContextHolder;
import org.springframework.messaging.simp.SimpSessionScope;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpSession;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;
import org.springframework.web.context.request.SessionScope;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * In every scope, a bean's registry closes once, after that bean's destroy methods.
 */
@ParameterizedClass
@EnumSource
class ScopeContractTests {

	/** As names decide the order in some scopes. */
	private static final int BEANS = 12;

	private static final Map<String, List<String>> events = new ConcurrentHashMap<>();

	@Parameter
	Kind kind;

	@AfterEach
	void reset() {
		events.clear();
		RequestContextHolder.resetRequestAttributes();
		SimpAttributesContextHolder.resetAttributes();
	}

	private void run(Class<?> type, BiConsumer<GenericApplicationContext, Runnable> test) {
		Apps.runner().withAllowCircularReferences(true).withInitializer((context) -> {
			for (int i = 0; i < BEANS; i++) {
				((GenericApplicationContext) context).registerBean("bean" + i, type, (definition) -> {
					definition.setScope(this.kind.name().toLowerCase(Locale.ROOT));
					definition.setLazyInit(true);
				});
			}
		}).run((started) -> {
			GenericApplicationContext context = started.getSourceApplicationContext(GenericApplicationContext.class);
			test.accept(context, this.kind.begin(context));
		});
	}

	private static List<Object> create(ApplicationContext context) {
		return IntStream.range(0, BEANS).mapToObj((i) -> context.getBean("bean" + i)).toList();
	}

	private static void assertEach(String... expected) {
		assertThat(events.values()).hasSize(BEANS).allSatisfy((own) -> assertThat(own).containsExactly(expected));
	}

	@Test
	void aRegistryClosesAfterItsBean() {
		run(Closing.class, (context, end) -> {
			List<Object> beans = create(context);
			assertEach();
			end.run();
			assertEach("@PreDestroy", "close", "release");
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
			Reference.reachabilityFence(beans);
		});
		assertEach("@PreDestroy", "close", "release");
	}

	@Test
	void aRegistryClosesAfterItsBeanWhenTheContextClosesFirst() {
		Assumptions.assumeTrue(this.kind != Kind.UNIT, "shutdown waits for units");
		run(Closing.class, (context, end) -> {
			List<Object> beans = create(context);
			context.close();
			assertEach("@PreDestroy", "close", "release");
			end.run();
			assertEach("@PreDestroy", "close", "release");
			Reference.reachabilityFence(beans);
		});
	}

	@Test
	void aProviderThatABeanUsesWhileItIsMadeGivesItItsOwnRegistry() {
		run(Provided.class, (context, end) -> {
			List<Object> beans = create(context);
			end.run();
			assertEach("release");
			Reference.reachabilityFence(beans);
		});
	}

	@Test
	void aBeanNeedsNoDestroyMethod() {
		run(Plain.class, (context, end) -> {
			List<Object> beans = create(context);
			end.run();
			assertEach("release");
			Reference.reachabilityFence(beans);
		});
	}

	@Test
	void aBeanThatIsDestroyedByNameTakesItsRegistryAlong() {
		Assumptions.assumeTrue(this.kind != Kind.UNIT, "its beans cannot be removed");
		run(Closing.class, (context, end) -> {
			List<Object> beans = create(context);
			IntStream.range(0, BEANS)
				.mapToObj((i) -> "bean" + i)
				.forEach((this.kind == Kind.SINGLETON) ? context::removeBeanDefinition
						: context.getBeanFactory()::destroyScopedBean);
			// A session destroys a bean that leaves it, and Spring then does so again.
			assertThat(events.values()).hasSize(BEANS)
				.allSatisfy((own) -> assertThat(own).startsWith("@PreDestroy", "close", "release")
					.containsOnlyOnce("release"));
			end.run();
			Reference.reachabilityFence(beans);
		});
	}

	@Test
	void aBeanThatFailsToStartLeavesNothingOpen() {
		run(Failing.class, (context, end) -> {
			assertThatThrownBy(() -> context.getBean("bean0")).hasRootCauseMessage("cannot start");
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
			end.run();
		});
	}

	@Test
	void aSingletonsLazyRegistryOutlivesTheBeanThatFirstUsesIt() {
		run(UsesLazy.class, (context, end) -> {
			context.registerBean(HasLazy.class);
			create(context);
			end.run();
			assertThat(Core.openIn(context.getBean(Tracker.class))).hasSize(2 * BEANS);
		});
	}

	enum Kind {

		SINGLETON, UNIT, REQUEST, SESSION, WEBSOCKET, STEP, REFRESH;

		/** Begins the scope, and returns what ends it. */
		Runnable begin(GenericApplicationContext context) {
			DefaultListableBeanFactory beans = context.getDefaultListableBeanFactory();
			MockHttpServletRequest request = new MockHttpServletRequest();
			ServletRequestAttributes attributes = new ServletRequestAttributes(request);
			RequestContextHolder.setRequestAttributes(attributes);
			return switch (this) {
				case SINGLETON -> () -> IntStream.range(0, BEANS).forEach((i) -> beans.destroySingleton("bean" + i));
				case UNIT -> context.getBean(Units.class).begin()::close;
				case REQUEST -> {
					beans.registerScope("request", new org.springframework.web.context.request.RequestScope());
					yield attributes::requestCompleted;
				}
				case SESSION -> {
					beans.registerScope("session", new SessionScope());
					// As in a real container, its attributes have no order.
					request.setSession(new MockHttpSession() {

						@Override
						public void invalidate() {
							Collections.list(getAttributeNames())
								.stream()
								.sorted(Comparator.comparing(String::hashCode))
								.forEach(this::removeAttribute);
						}

					});
					yield request.getSession()::invalidate;
				}
				case WEBSOCKET -> {
					beans.registerScope("websocket", new SimpSessionScope());
					SimpAttributes session = new SimpAttributes("id", new ConcurrentHashMap<>());
					SimpAttributesContextHolder.setAttributes(session);
					yield session::sessionCompleted;
				}
				case STEP -> {
					beans.registerScope("step", new StepScope());
					StepSynchronizationManager.register(new StepExecution(1, "step",
							new JobExecution(1, new JobInstance(1, "job"), new JobParameters())));
					yield StepSynchronizationManager::release;
				}
				case REFRESH -> {
					RefreshScope scope = new RefreshScope();
					scope.setApplicationContext(context);
					beans.registerScope("refresh", scope);
					yield scope::refreshAll;
				}
			};
		}

	}

	static class Plain implements BeanNameAware {

		final List<String> own = new CopyOnWriteArrayList<>();

		Plain(DisposalRegistry registry) {
			// Refers to the bean, so that collection cannot stand in for the scope.
			registry.defer("resource", () -> this.own.add("release"));
		}

		@Override
		public void setBeanName(String name) {
			events.put(name, this.own);
		}

	}

	static class Closing extends Plain implements AutoCloseable {

		Closing(DisposalRegistry registry) {
			super(registry);
		}

		@jakarta.annotation.PreDestroy
		void stop() {
			this.own.add("@PreDestroy");
		}

		@Override
		public void close() {
			this.own.add("close");
		}

	}

	static class Provided extends Plain {

		Provided(ObjectProvider<DisposalRegistry> registries) {
			super(registries.getObject());
		}

	}

	static class Failing extends Plain {

		Failing(DisposalRegistry registry) {
			super(registry);
			throw new IllegalStateException("cannot start");
		}

	}

	record HasLazy(@Lazy DisposalRegistry lazy, ObjectProvider<DisposalRegistry> provided) {
	}

	static class UsesLazy {

		UsesLazy(HasLazy singleton) {
			Stream.of(singleton.lazy(), singleton.provided().getObject())
				.forEach((registry) -> registry.defer("the singleton's", Thread::yield));
		}

	}

}
