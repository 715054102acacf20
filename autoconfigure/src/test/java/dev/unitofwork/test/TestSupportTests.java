package dev.unitofwork.test;

import java.io.StringReader;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestContextManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class TestSupportTests {

	@Test
	void aTestThatLeavesAHandleOpenFailsWithTheLine() throws Exception {
		TestContextManager manager = new TestContextManager(UsersTest.class);
		UsersTest test = new UsersTest();
		Method method = Object.class.getMethod("toString");
		manager.prepareTestInstance(test);
		manager.beforeTestMethod(test, method);
		ManualRegistry leaked = test.leak();
		assertThatExceptionOfType(AssertionError.class).isThrownBy(() -> manager.afterTestMethod(test, method, null))
			.withMessageContainingAll("1 handles", "'cursor' of manual 'job'", "UsersTest.leak(TestSupportTests.java:");
		// The next test is not blamed for it.
		manager.beforeTestMethod(test, method);
		manager.afterTestMethod(test, method, null);
		leaked.close();
	}

	@Test
	void standaloneUnitsNeedNoContext() {
		List<String> sent = new ArrayList<>();
		Units units = StandaloneUnits.create();
		units.run((unit) -> units.current().afterCommit(() -> sent.add("mail")));

		assertThat(sent).containsExactly("mail");
	}

	@ContextConfiguration(classes = Apps.WithStarter.class)
	@VerifyHandlesClosed
	static class UsersTest {

		@Autowired
		Registries registries;

		ManualRegistry leak() {
			this.registries.application().register(new StringReader("lives as long as the application"));
			ManualRegistry job = this.registries.create("job");
			job.open(Resource.closeable("cursor", () -> new StringReader("")));
			return job;
		}

	}

}
