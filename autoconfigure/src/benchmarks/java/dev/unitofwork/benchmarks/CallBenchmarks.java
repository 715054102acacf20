package dev.unitofwork.benchmarks;

import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;

import com.google.common.io.Closer;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.axonframework.messaging.GenericMessage;
import org.axonframework.messaging.Message;
import org.axonframework.messaging.unitofwork.DefaultUnitOfWork;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.Blackhole;

import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * One call that closes three objects, or none, by each means.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class CallBenchmarks {

	private static final Message<String> MESSAGE = new GenericMessage<>("");

	private ConfigurableApplicationContext context;

	private Service service;

	private Peer peer;

	private Plain proxy;

	private Units units;

	/**
	 * Each fork starts only what its benchmark calls, so that none shapes another's
	 * profile.
	 */
	@Setup
	public void start(BenchmarkParams params) {
		String name = params.getBenchmark().substring(params.getBenchmark().lastIndexOf('.') + 1);
		if (name.startsWith("unit")) {
			this.service = bean(true, Service.class);
			this.units = this.context.getBean(Units.class).with(UnitOptions.named("run").transactional(false));
		}
		else if (name.startsWith("transactional")) {
			this.peer = bean(name.endsWith("BesideStarter"), Peer.class);
		}
		else if (name.startsWith("proxy")) {
			ProxyFactory factory = new ProxyFactory(new Plain());
			factory.addAdvice((MethodInterceptor) MethodInvocation::proceed);
			this.proxy = (Plain) factory.getProxy();
		}
	}

	private <T> T bean(boolean starter, Class<T> type) {
		this.context = Contexts.start(starter, new NoOpManager(), type);
		return this.context.getBean(type);
	}

	@TearDown
	public void stop() {
		Optional.ofNullable(this.context).ifPresent(ConfigurableApplicationContext::close);
	}

	@Benchmark
	public void unitWithThree(Blackhole sink) {
		this.service.three(sink);
	}

	@Benchmark
	@Threads(2)
	public void unitWithThreeOnTwoThreads(Blackhole sink) {
		this.service.three(sink);
	}

	@Benchmark
	public void unitEmpty(Blackhole sink) {
		this.service.empty(sink);
	}

	@Benchmark
	public void unitDrivingTheManager(Blackhole sink) {
		this.service.threeInTransaction(sink);
	}

	@Benchmark
	public void unitsRun(Blackhole sink) {
		this.units.run((unit) -> registerThree(unit, sink));
	}

	@Benchmark
	public void transactionalWithThree(Blackhole sink) {
		this.peer.three(sink);
	}

	@Benchmark
	public void transactionalEmpty(Blackhole sink) {
		this.peer.empty(sink);
	}

	@Benchmark
	public void transactionalEmptyBesideStarter(Blackhole sink) {
		this.peer.empty(sink);
	}

	@Benchmark
	public void axon(Blackhole sink) {
		DefaultUnitOfWork<Message<String>> unit = new DefaultUnitOfWork<>(MESSAGE);
		unit.execute(() -> {
			for (int i = 0; i < 3; i++) {
				Thing thing = new Thing(sink);
				unit.onCleanup((ended) -> thing.close());
			}
		});
	}

	@Benchmark
	public void proxy(Blackhole sink) {
		this.proxy.empty(sink);
	}

	@Benchmark
	@Threads(2)
	public void proxyOnTwoThreads(Blackhole sink) {
		this.proxy.empty(sink);
	}

	@Benchmark
	public void guavaCloser(Blackhole sink) throws IOException {
		try (Closer closer = Closer.create()) {
			for (int i = 0; i < 3; i++) {
				closer.register(new Thing(sink));
			}
		}
	}

	@Benchmark
	public void tryWithResources(Blackhole sink) {
		try (Thing a = new Thing(sink); Thing b = new Thing(sink); Thing c = new Thing(sink)) {
			sink.consume(a != b && b != c);
		}
	}

	static void compare(String title) throws Exception {
		Blackhole sink = new Blackhole(
				"Today's password is swordfish. I understand instantiating Blackholes directly is dangerous.");
		Service own = Contexts.start(true, new NoOpManager(), Service.class).getBean(Service.class);
		Peer peer = Contexts.start(false, new NoOpManager(), Peer.class).getBean(Peer.class);
		Peer control = Contexts.start(false, new NoOpManager(), Peer.class).getBean(Peer.class);
		new Interleaved(20, 1000).compare(title, () -> own.three(sink), () -> peer.three(sink),
				() -> control.three(sink));
	}

	private static void registerThree(Unit unit, Blackhole sink) {
		for (int i = 0; i < 3; i++) {
			unit.register(new Thing(sink));
		}
	}

	record Thing(Blackhole sink) implements Closeable {

		@Override
		public void close() {
			this.sink.consume(this);
		}

	}

	static class Plain {

		void empty(Blackhole sink) {
			sink.consume(this);
		}

	}

	static class Service {

		@Autowired
		Units units;

		@UnitOfWork(transactional = false)
		void empty(Blackhole sink) {
			sink.consume(this);
		}

		@UnitOfWork(transactional = false)
		void three(Blackhole sink) {
			registerThree(this.units.current(), sink);
		}

		@UnitOfWork
		void threeInTransaction(Blackhole sink) {
			registerThree(this.units.current(), sink);
		}

	}

	static class Peer {

		@Transactional
		void empty(Blackhole sink) {
			sink.consume(this);
		}

		@Transactional
		void three(Blackhole sink) {
			for (int i = 0; i < 3; i++) {
				Thing thing = new Thing(sink);
				TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
					@Override
					public void afterCompletion(int status) {
						thing.close();
					}
				});
			}
		}

	}

	static final class NoOpManager extends AbstractPlatformTransactionManager {

		@Override
		protected Object doGetTransaction() {
			return this;
		}

		@Override
		protected void doBegin(Object transaction, TransactionDefinition definition) {
		}

		@Override
		protected void doCommit(DefaultTransactionStatus status) {
		}

		@Override
		protected void doRollback(DefaultTransactionStatus status) {
		}

	}

}
