package dev.unitofwork.autoconfigure;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.api.Test;

import org.springframework.aot.generate.DefaultGenerationContext;
import org.springframework.aot.generate.InMemoryGeneratedFiles;
import org.springframework.aot.generate.NameGenerator;
import org.springframework.aot.hint.predicate.RuntimeHintsPredicates;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.aot.ApplicationContextAotGenerator;
import org.springframework.javapoet.ClassName;

import static org.assertj.core.api.Assertions.assertThat;

class AotTests {

	@Test
	void aNativeImageGetsHintsForTheAnnotationAndWhatItCovers() throws Exception {
		DefaultGenerationContext generation = new DefaultGenerationContext(
				new NameGenerator(ClassName.get(AotTests.class)), new InMemoryGeneratedFiles());
		try (AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext()) {
			TestPropertyValues.of("management.endpoints.web.exposure.include=actions").applyTo(context);
			context.register(Apps.WithStarter.class, Service.class);
			new ApplicationContextAotGenerator().processAheadOfTime(context, generation);
		}
		assertThat(generation.getRuntimeHints())
			.matches(RuntimeHintsPredicates.reflection().onMethodInvocation(Runnable.class, "run"))
			.matches(RuntimeHintsPredicates.reflection().onMethodInvocation(Service.class, "run"))
			.matches(RuntimeHintsPredicates.reflection().onType(dev.unitofwork.Propagation.class))
			.matches(RuntimeHintsPredicates.reflection().onType(org.postgresql.core.BaseConnection.class))
			.matches(RuntimeHintsPredicates.reflection().onMethodInvocation(Payload.class, "id"))
			.matches(RuntimeHintsPredicates.reflection().onMethodInvocation(ActionInventory.Item.class, "lastError"))
			.matches(RuntimeHintsPredicates.resource().forResource("dev/unitofwork/schema-actions-h2.sql"));
	}

	record Payload(long id) {
	}

	@UnitOfWork
	static class Service implements Runnable {

		DurableAction<Payload> action;

		@Override
		public void run() {
		}

	}

}
