package dev.unitofwork.internal.aop;

import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Closed;
import dev.unitofwork.testing.OpenedByItsAnnotation;
import dev.unitofwork.testing.Orders;
import jakarta.servlet.FilterChain;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.beans.factory.InitializingBean;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.jms.annotation.JmsListener;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.filter.OncePerRequestFilter;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The container calls the method, or has to proxy an unusual class.
 */
class ContainerCallTests extends AdviceFixture {

	@Test
	void methodsThatTheContainerCallsOnTheBareBeanAreWarnedOf(CapturedOutput output) {
		this.runner
			.withBean("lifecycle", Lifecycle.class, Lifecycle::new,
					(definition) -> definition.setInitMethodName("custom"))
			.run((context) -> assertThat(context).hasNotFailed());
		assertThat(Pattern.compile("Lifecycle\\.(\\w+) has no effect")
			.matcher(output)
			.results()
			.map((match) -> match.group(1))).containsExactlyInAnyOrder("start", "stop", "afterPropertiesSet", "custom");
	}

	@ParameterizedTest
	@CsvSource({ "throw,true", "log,false" })
	void aListenerThatWouldGetItsMessageAgainIsWarnedOf(String mode, boolean warns, CapturedOutput output) {
		this.runner.withPropertyValues("unitofwork.after-commit-failure=" + mode)
			.withBean(Listeners.class)
			.run((context) -> assertThat(context).hasNotFailed());
		assertThat(Stream.of("@JmsListener on Listeners.jms would repeat",
				"@KafkaListener on Listeners.kafka would repeat"))
			.allMatch((warning) -> output.getAll().contains(warning) == warns);
	}

	@ParameterizedTest
	@CsvSource({ "WithInterface,work", "Filter,doFilterInternal" })
	void aBeanThatCannotBeSubclassedNamesItsMethod(String type, String method) throws ClassNotFoundException {
		this.runner.withBean(Class.forName(ContainerCallTests.class.getName() + "$" + type))
			.run((context) -> assertThat(context).getFailure().rootCause().hasMessageContaining(type + "." + method));
	}

	@Test
	void aRecordWorksBehindAnInterfaceProxy() {
		this.runner.withPropertyValues("spring.aop.proxy-target-class=false")
			.withBean(WithInterface.class)
			.run((context) -> assertThat(context.getBean(Work.class).work()).isTrue());
	}

	@Test
	void aRepositorysUnitIsNamedForItsInterface() {
		Named repository = (Named) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { Named.class },
				(proxy, method, args) -> method.getName().equals("find") ? ((Units) args[0]).current().name()
						: method.invoke(this, args));
		this.runner.withBean(Named.class, () -> repository)
			.run((context) -> assertThat(context.getBean(Named.class).find(context.getBean(Units.class)))
				.isEqualTo("Named.find"));
	}

	@Test
	void kotlinsGeneratedOverloadsWork() {
		this.runner.withBean(Orders.class).withBean(OpenedByItsAnnotation.class).run((context) -> {
			assertThat(context.getBean(Orders.class).place("tea")).isEqualTo("1 tea in Orders.place");
			assertThat(context.getBean(OpenedByItsAnnotation.class).work()).isEqualTo("OpenedByItsAnnotation.work");
			List<String> events = new ArrayList<>();
			context.getBean(Orders.class).announce(events);
			assertThat(events).containsExactly("announced");
		});
	}

	@Test
	void aFinalKotlinClassIsToldHowToOpen() {
		this.runner.withBean(Closed.class)
			.run((context) -> assertThat(context).getFailure()
				.rootCause()
				.hasMessageContainingAll("Closed.work", "open", "all-open:annotation=dev.unitofwork.UnitOfWork"));
	}

	static class Lifecycle implements InitializingBean {

		@jakarta.annotation.PostConstruct
		@UnitOfWork
		void start() {
		}

		@jakarta.annotation.PreDestroy
		@UnitOfWork
		void stop() {
		}

		@Override
		@UnitOfWork
		public void afterPropertiesSet() {
		}

		@UnitOfWork
		void custom() {
		}

		@UnitOfWork
		void ordinary() {
		}

	}

	static class Listeners {

		@JmsListener(destination = "queue")
		@UnitOfWork
		void jms() {
		}

		@KafkaListener(topics = "one")
		@KafkaListener(topics = "two")
		@UnitOfWork
		void kafka() {
		}

	}

	interface Work {

		boolean work();

	}

	record WithInterface() implements Work {

		@Override
		@UnitOfWork
		public boolean work() {
			return TransactionSynchronizationManager.isActualTransactionActive();
		}

	}

	static class Filter extends OncePerRequestFilter {

		@Override
		@UnitOfWork
		protected void doFilterInternal(HttpServletRequest request, HttpServletResponse response, FilterChain chain) {
		}

	}

	interface Named {

		@UnitOfWork
		String find(Units units);

	}

}
