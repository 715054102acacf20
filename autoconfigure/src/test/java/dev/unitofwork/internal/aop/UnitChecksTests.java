package dev.unitofwork.internal.aop;

import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Isolation;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

import org.springframework.beans.factory.BeanCreationException;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.resilience.annotation.Retryable;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.Transactional;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@ExtendWith(OutputCaptureExtension.class)
class UnitChecksTests {

	private final ApplicationContextRunner runner = Apps.runner()
		.withBean("main", PlatformTransactionManager.class, UnitChecksTests::manager);

	private static PlatformTransactionManager manager() {
		return new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:"));
	}

	static Stream<Class<?>> invalid() {
		return Arrays.stream(UnitChecksTests.class.getDeclaredClasses())
			.filter((type) -> type.isAnnotationPresent(Refused.class));
	}

	@ParameterizedTest
	@MethodSource("invalid")
	void anAnnotationThatCannotWorkFailsTheStart(Class<?> type) {
		for (String scope : List.of("singleton", "prototype")) {
			this.runner
				.withInitializer((context) -> ((GenericApplicationContext) context).registerBean("bean", type,
						(definition) -> definition.setScope(scope)))
				.run((context) -> assertAnalysis(context.getStartupFailure(), type.getSimpleName() + ".work",
						type.getAnnotation(Refused.class).value()));
		}
	}

	@Test
	void severalManagersNeedAChoice() {
		this.runner.withBean("other", PlatformTransactionManager.class, UnitChecksTests::manager)
			.withBean(NotInInterface.class)
			.run((context) -> assertAnalysis(context.getStartupFailure(), "NotInInterface.work", "[main, other]"));
	}

	@Test
	void anInterfaceProxyNeedsTheMethodInAnInterface() {
		this.runner.withPropertyValues("spring.aop.proxy-target-class=false")
			.withBean(NotInInterface.class)
			.run((context) -> assertAnalysis(context.getStartupFailure(), "NotInInterface.work",
					"no interface declares"));
	}

	@Test
	void bootFindsTheAnalyzer(CapturedOutput output) {
		assertThatThrownBy(() -> Apps.builder(Private.class).run()).isInstanceOf(BeanCreationException.class);
		assertThat(output).contains("APPLICATION FAILED TO START", "Private.work", "call it from another bean");
	}

	private static void assertAnalysis(Throwable failure, String method, String problem) {
		FailureAnalysis analysis = new InvalidUnitFailureAnalyzer().analyze(failure);
		assertThat(analysis.getDescription()).contains(method, problem);
		assertThat(analysis.getAction()).isNotBlank().isNotEqualTo("Correct the annotation.");
	}

	@Test
	void selfCallsThatLoseSomethingAreWarnedOfAndNoOthers(CapturedOutput output) {
		this.runner.withBean(CallsItself.class).run((context) -> assertThat(context).hasNotFailed());
		assertThat(Pattern.compile("CallsItself\\.(\\w+ is called from \\w+)")
			.matcher(output)
			.results()
			.map((match) -> match.group(1))).containsExactlyInAnyOrder("joins is called from direct",
					"joins is called from inLambda", "reference is called from asReference",
					"independent is called from unit", "joins is called from withoutTransaction");
	}

	@Test
	void aRetryThatWouldRepeatCommittedWorkIsWarnedOf(CapturedOutput output) {
		this.runner.withBean(Retries.class).run((context) -> assertThat(context).hasNotFailed());
		assertThat(output).contains("Retries.careless would repeat", "Retries.commits would repeat")
			.doesNotContain("Retries.careful");
	}

	@Retention(RetentionPolicy.RUNTIME)
	@interface Refused {

		String value();

	}

	@Refused("private")
	static class Private {

		@UnitOfWork
		private void work() {
		}

	}

	@Refused("static")
	static class Static {

		@UnitOfWork
		static void work() {
		}

	}

	@Refused("final")
	static class Final {

		@UnitOfWork
		final void work() {
		}

	}

	@Refused("final")
	@UnitOfWork
	static class FinalUnderClassAnnotation {

		final void work() {
		}

	}

	@Refused("final class")
	static final class FinalClass {

		@UnitOfWork
		void work() {
		}

	}

	@Refused("no transaction manager 'nope'")
	static class UnknownManager {

		@UnitOfWork(transactionManager = "nope")
		void work() {
		}

	}

	@Refused("'soon'")
	static class BadTimeout {

		@UnitOfWork(timeout = "soon")
		void work() {
		}

	}

	@Refused("positive")
	static class ZeroTimeout {

		@UnitOfWork(timeout = "0s")
		void work() {
		}

	}

	@Refused("missing")
	static class UnresolvedTimeout {

		@UnitOfWork(timeout = "${missing}")
		void work() {
		}

	}

	@Refused("propagation")
	static class OtherPropagation {

		@UnitOfWork
		@Transactional(propagation = org.springframework.transaction.annotation.Propagation.REQUIRES_NEW)
		void work() {
		}

	}

	@Refused("isolation")
	static class OtherIsolation {

		@UnitOfWork(isolation = Isolation.SERIALIZABLE)
		@Transactional(isolation = org.springframework.transaction.annotation.Isolation.READ_COMMITTED)
		void work() {
		}

	}

	@Refused("noRollbackFor")
	static class NoRollbackFor {

		@UnitOfWork
		@Transactional(noRollbackFor = IllegalStateException.class)
		void work() {
		}

	}

	@Refused("commitOn")
	@Transactional
	static class CommitOn {

		@UnitOfWork(commitOn = IllegalStateException.class)
		void work() {
		}

	}

	@Refused("read-only")
	@Transactional(readOnly = true)
	static class ReadOnlyClass {

		@UnitOfWork
		void work() {
		}

	}

	@Refused("end apart")
	static class NotTransactional {

		@UnitOfWork(transactional = false)
		@Transactional
		void work() {
		}

	}

	@Refused("CompletionStage")
	static class StageUnderTransaction {

		@UnitOfWork
		CompletionStage<String> work() {
			return null;
		}

	}

	@Refused("blocking transaction cannot follow the Mono")
	static class MonoUnderTransaction {

		@UnitOfWork
		Mono<String> work() {
			return null;
		}

	}

	@Refused("savepoint")
	static class NestedFlux {

		@UnitOfWork(transactional = false, propagation = Propagation.NESTED)
		Flux<String> work() {
			return null;
		}

	}

	@Refused("cannot follow a java.util.concurrent.Flow")
	static class OtherPublisher {

		@UnitOfWork(transactional = false)
		Flow.Publisher<String> work() {
			return null;
		}

	}

	@Refused("suspending")
	static class Suspends {

		@UnitOfWork
		Object work(kotlin.coroutines.Continuation<String> continuation) {
			return null;
		}

	}

	static class NotInInterface implements Runnable {

		@Override
		@UnitOfWork(transactional = false)
		public void run() {
		}

		@UnitOfWork
		public void work() {
		}

	}

	static class CallsItself {

		CallsItself proxy;

		long number;

		@UnitOfWork
		void joins(long value, Object other) {
		}

		@UnitOfWork
		void reference() {
		}

		@UnitOfWork(propagation = Propagation.REQUIRES_NEW)
		void independent() {
		}

		void direct(boolean flag, double[] values) {
			joins(flag ? this.number * 2L : (long) (values[0] + 1.5), switch (values.length) {
				case 1 -> new int[2][3];
				case 2 -> "text" + this.number;
				default -> new StringBuilder().append(1);
			});
		}

		Runnable inLambda() {
			return () -> joins(1, null);
		}

		Runnable asReference() {
			return this::reference;
		}

		Runnable throughProxy(CallsItself other) {
			this.proxy.joins(this.number, this);
			other.joins(1, this);
			self().joins(1, this);
			return this.proxy::reference;
		}

		private CallsItself self() {
			return this.proxy;
		}

		@UnitOfWork
		void unit() {
			joins(1, null);
			List.of(1).forEach((n) -> helper());
			independent();
		}

		private void helper() {
			joins(2, null);
		}

		@UnitOfWork(transactional = false)
		void withoutTransaction() {
			joins(3, null);
		}

	}

	static class Retries {

		@UnitOfWork
		@Retryable(IOException.class)
		void careless() {
		}

		@UnitOfWork(commitOn = IOException.class)
		@Retryable(excludes = { AfterCommitException.class, OutcomeUnknownException.class })
		void commits() {
		}

		@UnitOfWork
		@Retryable(excludes = { AfterCommitException.class, OutcomeUnknownException.class })
		void careful() {
		}

	}

}
