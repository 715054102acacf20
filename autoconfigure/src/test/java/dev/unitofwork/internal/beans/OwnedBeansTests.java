package dev.unitofwork.internal.beans;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Participant;
import dev.unitofwork.Resource;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.beans.Prototypes;
import dev.unitofwork.beans.UnitScope;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.support.ScopeNotActiveException;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Scope;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

class OwnedBeansTests {

	private static final List<String> events = new CopyOnWriteArrayList<>();

	private final ApplicationContextRunner runner = Apps.runner()
		.withUserConfiguration(Ledger.class, Session.class, Job.class, Tools.class);

	@BeforeEach
	void clear() {
		events.clear();
	}

	@Test
	void aUnitScopedBeanLivesOncePerUnitAndIsDestroyedInReverse() {
		this.runner.run((context) -> {
			Units units = context.getBean(Units.class);
			Session session = context.getBean(Session.class);
			units.run((unit) -> {
				assertThat(context.getBean(Ledger.class).self()).isNotNull();
				assertThat(session.count()).isOne();
				units.run((joined) -> assertThat(session.count()).isEqualTo(2));
				unit.afterCommit(() -> events.add("afterCommit sees " + session.count()));
			});
			assertThat(events).containsExactly("ledger commit", "afterCommit sees 3", "session @PreDestroy",
					"session close", "session registry COMMITTED", "ledger close");
			units.run((unit) -> assertThat(session.count()).isOne());
			assertThatExceptionOfType(ScopeNotActiveException.class).isThrownBy(session::count)
				.withCauseInstanceOf(NoUnitException.class);
		});
	}

	@Test
	void aBeanFromAFailedNestedCallGoesWithIt() {
		this.runner.run((context) -> {
			Units units = context.getBean(Units.class);
			Ledger ledger = context.getBean(Ledger.class);
			units.run((unit) -> {
				Object first = units.with(UnitOptions.named("nested").propagation(dev.unitofwork.Propagation.NESTED))
					.call((nested) -> {
						nested.setRollbackOnly();
						return ledger.self();
					});
				assertThat(ledger.self()).isNotSameAs(first);
			});
			assertThat(events).containsExactly("ledger rollback", "ledger close", "ledger commit", "ledger close");
		});
	}

	@Test
	void aFailingCloseReachesTheCaller() {
		this.runner.run((context) -> {
			assertThatExceptionOfType(AfterCommitException.class)
				.isThrownBy(() -> context.getBean(Units.class).run((unit) -> context.getBean(Session.class).spoil()))
				.havingRootCause()
				.withMessage("cannot close");
			assertThat(events).endsWith("session registry COMMITTED");
		});
	}

	@Test
	void aPrototypeIsDestroyedWithItsHandle() {
		this.runner.run((context) -> {
			Prototypes prototypes = context.getBean(Prototypes.class);
			context.getBean(Units.class).run((unit) -> {
				assertThat(unit.open(prototypes.of(Tool.class, "saw")).get().name).isEqualTo("saw");
				unit.open(prototypes.of(Job.class));
				assertThat(events).isEmpty();
			});
			assertThat(events).containsExactly("job close", "job registry", "saw shutdown");
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
			assertThatIllegalArgumentException().isThrownBy(() -> prototypes.of(Tools.class))
				.withMessageContaining("prototype");
		});
	}

	@UnitScope
	static class Ledger implements Participant, AutoCloseable {

		private final Object identity = new Object();

		Object self() {
			return this.identity;
		}

		@Override
		public void commit() {
			events.add("ledger commit");
		}

		@Override
		public void rollback() {
			events.add("ledger rollback");
		}

		@Override
		public void close() {
			events.add("ledger close");
		}

	}

	@UnitScope
	static class Session implements AutoCloseable {

		private int count;

		private boolean spoilt;

		Session(DisposalRegistry registry) {
			registry.open(Resource.withOutcome("own", () -> "",
					(value, outcome) -> events.add("session registry " + outcome.status())));
		}

		int count() {
			return ++this.count;
		}

		void spoil() {
			this.spoilt = true;
		}

		@jakarta.annotation.PreDestroy
		void stop() {
			events.add("session @PreDestroy");
		}

		@Override
		public void close() throws IOException {
			events.add("session close");
			if (this.spoilt) {
				throw new IOException("cannot close");
			}
		}

	}

	@Scope("prototype")
	static class Job implements AutoCloseable {

		Job(DisposalRegistry registry) {
			registry.defer("own", () -> events.add("job registry"));
		}

		@Override
		@jakarta.annotation.PreDestroy
		public void close() {
			events.add("job close");
		}

	}

	/** Has a destroy method that Spring infers. */
	public static class Tool {

		String name;

		public void shutdown() {
			events.add(this.name + " shutdown");
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class Tools {

		@Bean
		@Scope("prototype")
		Tool tool(String name) {
			Tool tool = new Tool();
			tool.name = name;
			return tool;
		}

	}

}
