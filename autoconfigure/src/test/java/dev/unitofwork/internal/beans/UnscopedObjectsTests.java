package dev.unitofwork.internal.beans;

import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import jakarta.servlet.http.HttpServletRequest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.config.AutowireCapableBeanFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.session.MapSessionRepository;
import org.springframework.session.web.http.SessionRepositoryFilter;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;
import org.springframework.web.context.request.SessionScope;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

/**
 * Registries of singletons that depend on themselves, and of objects that no scope ends.
 */
class UnscopedObjectsTests {

	private static final List<String> events = new CopyOnWriteArrayList<>();

	@AfterEach
	void reset() {
		events.clear();
		RequestContextHolder.resetRequestAttributes();
	}

	private static void awaitNothingOpen(ApplicationContext context) {
		await().untilAsserted(() -> {
			System.gc();
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
		});
	}

	@Test
	void aSingletonThatInjectsItselfIsDestroyedFirst() {
		Apps.runner()
			.withBean(SelfInjecting.class)
			.run((context) -> context.getBean(SelfInjecting.class).self.toString());
		assertThat(events).containsExactly("destroy SelfInjecting", "release SelfInjecting");
	}

	@Test
	void singletonsInACycleAreEachDestroyedFirst() {
		Apps.runner()
			.withAllowCircularReferences(true)
			.withBean(Hen.class)
			.withBean(Egg.class)
			.run((context) -> assertThat(events).isEmpty());
		assertThat(events).hasSize(4)
			.containsSubsequence("destroy Hen", "release Hen")
			.containsSubsequence("destroy Egg", "release Egg");
	}

	@Test
	void anObjectFromCreateBeanHasARegistryOfItsOwnUntilItIsDestroyed() {
		Apps.runner().run((context) -> {
			Job job = context.getAutowireCapableBeanFactory().createBean(Job.class);
			assertThat(job.field).isSameAs(job.registry).isNotSameAs(context.getBean(Registries.class).application());
			context.getAutowireCapableBeanFactory().destroyBean(job);
			assertThat(events).containsExactly("destroy Job", "release Job");
		});
	}

	@Test
	void objectsThatAreCreatedOrAutowiredAndDroppedAreReleasedOnceCollected() {
		Apps.runner().run((context) -> {
			AutowireCapableBeanFactory beans = context.getAutowireCapableBeanFactory();
			Job kept = beans.createBean(Job.class);
			for (int i = 0; i < 20; i++) {
				beans.createBean(Job.class);
				beans.autowireBean(new Autowirable());
			}
			await().untilAsserted(() -> {
				System.gc();
				assertThat(Core.openIn(context.getBean(Tracker.class))).hasSize(1);
			});
			Reference.reachabilityFence(kept);
		});
	}

	@Test
	void objectsThatFailToBeCreatedDoNotPileUp() {
		Apps.runner().run((context) -> {
			for (int i = 0; i < 20; i++) {
				assertThatThrownBy(() -> context.getAutowireCapableBeanFactory().createBean(FailingJob.class));
			}
			assertThat(Core.openIn(context.getBean(Tracker.class))).hasSizeLessThanOrEqualTo(1);
			assertThat(context.getBean(DisposalRegistry.class))
				.isSameAs(context.getBean(Registries.class).application());
		});
	}

	@Test
	void anObjectThatIsCreatedInsideABeanDoesNotShareThatBeansRegistry() {
		Apps.runner().withBean(Creator.class).run((context) -> {
			Creator creator = context.getBean(Creator.class);
			assertThat(creator.job.registry).isNotSameAs(creator.field);
			assertThat(creator.field).isSameAs(creator.registry);
		});
	}

	@Test
	void anObjectThatCreatesAnotherOfItsClassKeepsItsRegistry() {
		Apps.runner().run((context) -> {
			Node.depth = 3;
			Node root = context.getAutowireCapableBeanFactory().createBean(Node.class);
			assertThat(events).isEmpty();
			assertThat(root.field).isSameAs(root.registry).isNotSameAs(root.child.registry);
		});
	}

	@Test
	void aTestInstanceKeepsItsRegistryUntilTheContextCloses() {
		Apps.runner().run((context) -> {
			AutowireCapableBeanFactory beans = context.getAutowireCapableBeanFactory();
			Autowirable test = new Autowirable();
			beans.autowireBeanProperties(test, AutowireCapableBeanFactory.AUTOWIRE_NO, false);
			beans.initializeBean(test,
					Autowirable.class.getName() + AutowireCapableBeanFactory.ORIGINAL_INSTANCE_SUFFIX);
			test = null;
			beans.createBean(Job.class);
			await().untilAsserted(() -> {
				System.gc();
				assertThat(events).containsExactly("release Job");
			});
		});
		assertThat(events).endsWith("release Autowirable");
	}

	@Test
	void aLogoutUnderSpringSessionReleasesOnceTheBeanIsCollected() {
		Apps.runner().withInitializer((context) -> {
			context.getBeanFactory().registerScope("session", new SessionScope());
			((GenericApplicationContext) context).registerBean(Job.class,
					(definition) -> definition.setScope("session"));
		}).run((context) -> {
			new SessionRepositoryFilter<>(new MapSessionRepository(new HashMap<>()))
				.doFilter(new MockHttpServletRequest(), new MockHttpServletResponse(), (request, response) -> {
					RequestContextHolder
						.setRequestAttributes(new ServletRequestAttributes((HttpServletRequest) request));
					context.getBean(Job.class);
					((HttpServletRequest) request).getSession().invalidate();
					RequestContextHolder.resetRequestAttributes();
				});
			awaitNothingOpen(context);
		});
	}

	@Test
	void aClosedContextKeepsNoThread() {
		Set<Thread> before = Thread.getAllStackTraces().keySet();
		List<Object> kept = new ArrayList<>();
		Apps.runner()
			.withInitializer((context) -> ((GenericApplicationContext) context).registerBean(Job.class,
					(definition) -> definition.setScope("prototype")))
			.run((context) -> kept.addAll(List.of(context.getBean(Job.class), context.getBean(Registries.class),
					context.getBean(Registries.class).create("manual"))));
		await().untilAsserted(() -> assertThat(Thread.getAllStackTraces().keySet())
			.noneMatch((thread) -> !before.contains(thread) && thread.getName().startsWith("unitofwork")));
		Reference.reachabilityFence(kept);
	}

	static class Job {

		final DisposalRegistry registry;

		@Autowired
		DisposalRegistry field;

		Job(DisposalRegistry registry) {
			this.registry = registry;
			String name = getClass().getSimpleName();
			registry.defer("resource", () -> events.add("release " + name));
		}

		@jakarta.annotation.PreDestroy
		void destroy() {
			events.add("destroy " + getClass().getSimpleName());
		}

	}

	static class FailingJob extends Job {

		FailingJob(DisposalRegistry registry) {
			super(registry);
			throw new IllegalStateException("cannot start");
		}

	}

	static class Autowirable {

		@Autowired
		void use(DisposalRegistry registry) {
			registry.defer("resource", () -> events.add("release Autowirable"));
		}

	}

	static class Creator extends Job {

		final Job job;

		Creator(DisposalRegistry registry, AutowireCapableBeanFactory beans) {
			super(registry);
			this.job = beans.createBean(Job.class);
			assertThatThrownBy(() -> beans.createBean(FailingJob.class));
		}

	}

	static class Node extends Job {

		static int depth;

		final Node child;

		Node(DisposalRegistry registry, AutowireCapableBeanFactory beans) {
			super(registry);
			this.child = (--depth > 0) ? beans.createBean(Node.class) : null;
		}

	}

	static class SelfInjecting extends Job {

		@Autowired
		@Lazy
		SelfInjecting self;

		SelfInjecting(DisposalRegistry registry) {
			super(registry);
		}

	}

	static class Hen extends Job {

		@Autowired
		Egg egg;

		Hen(DisposalRegistry registry) {
			super(registry);
		}

	}

	static class Egg extends Job {

		@Autowired
		Hen hen;

		Egg(DisposalRegistry registry) {
			super(registry);
		}

	}

}
