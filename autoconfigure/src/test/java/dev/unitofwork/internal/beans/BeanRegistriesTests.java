package dev.unitofwork.internal.beans;

import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.test.context.assertj.AssertableApplicationContext;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.ContextConsumer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

class BeanRegistriesTests {

	private final List<String> events = new CopyOnWriteArrayList<>();

	private final ApplicationContextRunner runner = Apps.runner().withBean(Diary.class, () -> new Diary(this.events));

	@Test
	void aRegistryClosesAfterItsBeanAndBeforeThatBeansDependencies() {
		this.runner.withBean("a", Owner.class).run((context) -> assertThat(this.events).isEmpty());
		assertThat(this.events).containsExactly("@PreDestroy", "close", "release", "dependency");
	}

	@Test
	void beansOfOneClassAreToldApart() {
		this.runner.withBean("a", Owner.class)
			.withBean("b", Owner.class)
			.withUserConfiguration(Factory.class)
			.run((context) -> {
				List<String> owners = new ArrayList<>();
				context.getBean(Tracker.class)
					.forEach((lifetime) -> true, (handle) -> owners.add(handle.owner().describe()));
				assertThat(owners).containsExactlyInAnyOrder("bean 'a'", "bean 'b'", "bean 'made'");
				Stream.of("a", "b", "made")
					.map((name) -> context.getBean(name, Owner.class))
					.forEach((owner) -> assertThat(owner.field).isSameAs(owner.registry));
				((DefaultListableBeanFactory) context.getBeanFactory()).destroySingleton("a");
				assertThat(Core.openIn(context.getBean(Tracker.class))).hasSize(2);
			});
	}

	@ParameterizedTest
	@CsvSource({ "singleton,true", "singleton,false", "prototype,true", "prototype,false", "request,true",
			"request,false" })
	void aBeanThatFailsToStartLeavesNothingOpen(String scope, boolean inConstructor) {
		withScoped(scope, inConstructor ? FailsInConstructor.class : FailsInInit.class, (context) -> {
			assertThatThrownBy(() -> context.getBean("owner")).hasRootCauseMessage("cannot start");
			assertThat(this.events).containsExactly("release");
		});
	}

	@Test
	void aScopedBeansRegistryClosesWithTheScope() {
		withScoped("request", Owner.class, (context) -> {
			context.getBean("owner");
			context.getBean("owner");
			assertThat(this.events).isEmpty();
			((ServletRequestAttributes) RequestContextHolder.currentRequestAttributes()).requestCompleted();
			assertThat(this.events).containsExactly("@PreDestroy", "close", "release");
		});
	}

	@Test
	void aPrototypesRegistryClosesOnceItIsCollected() {
		withScoped("prototype", Owner.class, (context) -> {
			Owner kept = context.getBean(Owner.class);
			assertThat(context.getBean(Owner.class).registry).isNotSameAs(kept.registry);
			await().untilAsserted(() -> {
				System.gc();
				assertThat(this.events).containsExactly("release");
			});
			Reference.reachabilityFence(kept);
		});
		assertThat(this.events).containsOnlyOnce("dependency").filteredOn("release"::equals).hasSize(2);
	}

	private void withScoped(String scope, Class<?> type, ContextConsumer<AssertableApplicationContext> test) {
		RequestContextHolder.setRequestAttributes(new ServletRequestAttributes(new MockHttpServletRequest()));
		try {
			this.runner
				.withInitializer((context) -> context.getBeanFactory()
					.registerScope("request", new org.springframework.web.context.request.RequestScope()))
				.withInitializer(
						(context) -> ((GenericApplicationContext) context).registerBean("owner", type, (definition) -> {
							definition.setScope(scope);
							definition.setLazyInit(true);
						}))
				.run(test);
		}
		finally {
			RequestContextHolder.resetRequestAttributes();
		}
	}

	record Diary(List<String> events) implements AutoCloseable {

		@Override
		public void close() {
			this.events.add("dependency");
		}

	}

	static class Owner implements AutoCloseable {

		final DisposalRegistry registry;

		final Diary diary;

		@Autowired
		DisposalRegistry field;

		Owner(DisposalRegistry registry, Diary diary) {
			this.registry = registry;
			this.diary = diary;
			registry.defer("resource", () -> diary.events().add("release"));
		}

		@jakarta.annotation.PreDestroy
		void stop() {
			this.diary.events().add("@PreDestroy");
		}

		@Override
		public void close() {
			this.diary.events().add("close");
		}

	}

	static class FailsInConstructor extends Owner {

		FailsInConstructor(DisposalRegistry registry, Diary diary) {
			super(registry, diary);
			throw new IllegalStateException("cannot start");
		}

	}

	static class FailsInInit extends Owner implements InitializingBean {

		FailsInInit(DisposalRegistry registry, Diary diary) {
			super(registry, diary);
		}

		@Override
		public void afterPropertiesSet() {
			throw new IllegalStateException("cannot start");
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class Factory {

		@Bean
		Owner made(DisposalRegistry registry, Diary diary) {
			return new Owner(registry, diary);
		}

	}

}
