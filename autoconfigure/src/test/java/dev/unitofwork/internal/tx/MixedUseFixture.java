package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.util.function.Consumer;

import dev.unitofwork.Outcome.Status;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * An application that adopts units one method at a time.
 */
@ParameterizedClass
@EnumSource(names = { "JDBC", "JPA" })
abstract class MixedUseFixture {

	static Db db;

	@Parameter
	Db.Kind kind;

	final Told told = new Told();

	final Service service = db.bean(Service.class);

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = new Db(kind, Service.class, Listeners.class);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		db.close();
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	void write(String row) {
		this.service.unit(() -> {
			this.told.watch(db.units.current());
			db.insert(row);
		});
	}

	void assertOutcome(boolean committed) {
		assertThat(db.rows().contains("a")).isEqualTo(committed);
		this.told.assertWas(committed ? Status.COMMITTED : Status.ROLLED_BACK);
	}

	static void fail() {
		throw new IllegalStateException("fails");
	}

	record Before(Runnable action) {
	}

	record After(Runnable action) {
	}

	static class Listeners {

		@TransactionalEventListener(phase = TransactionPhase.BEFORE_COMMIT)
		void on(Before event) {
			event.action().run();
		}

		@TransactionalEventListener
		void on(After event) {
			event.action().run();
		}

	}

	static class Service {

		@UnitOfWork
		void unit(Runnable body) {
			body.run();
		}

		@UnitOfWork(transactional = false)
		void plainUnit(Runnable body) {
			body.run();
		}

		@UnitOfWork
		@Transactional(isolation = Isolation.SERIALIZABLE, readOnly = true, timeout = 100)
		void both(Runnable body) {
			body.run();
		}

		void transactional(Propagation propagation, Runnable body) {
			Service proxy = db.bean(Service.class);
			Consumer<Runnable> method = switch (propagation) {
				case REQUIRED -> proxy::required;
				case REQUIRES_NEW -> proxy::requiresNew;
				case NESTED -> proxy::nested;
				case SUPPORTS -> proxy::supports;
				case NOT_SUPPORTED -> proxy::notSupported;
				case MANDATORY -> proxy::mandatory;
				case NEVER -> proxy::never;
			};
			method.accept(body);
		}

		@Transactional(propagation = Propagation.REQUIRED)
		void required(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.REQUIRES_NEW)
		void requiresNew(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NESTED)
		void nested(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.SUPPORTS)
		void supports(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NOT_SUPPORTED)
		void notSupported(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.MANDATORY)
		void mandatory(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NEVER)
		void never(Runnable body) {
			body.run();
		}

	}

}
