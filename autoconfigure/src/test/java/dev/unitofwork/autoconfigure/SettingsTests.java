package dev.unitofwork.autoconfigure;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.unit.UnitObserver;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.aop.support.AopUtils;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.core.env.MapPropertySource;
import org.springframework.util.StringUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Settings as people type them, and what they are told about mistakes.
 */
@ExtendWith(OutputCaptureExtension.class)
class SettingsTests {

	private static ApplicationContextRunner with(String property, String value) {
		// Not withPropertyValues, which trims.
		return Apps.runner()
			.withInitializer((context) -> context.getEnvironment()
				.getPropertySources()
				.addFirst(new MapPropertySource("typed", Map.of(property, value))));
	}

	@ParameterizedTest
	@CsvSource({ "'true ',true", "yes,true", "ON,true", "'',true", "false,false", "' False ',false", "no,false",
			"off,false", "0,false" })
	void theStarterIsOffOnlyForAFalseValue(String value, boolean on, CapturedOutput output) {
		with("unitofwork.enabled", value).withBean(Annotated.class)
			.run((context) -> assertThat(AopUtils.isAopProxy(context.getBean(Annotated.class))).isEqualTo(on));
		assertThat(StringUtils.countOccurrencesOf(output.getAll(), "Annotated.work")).isEqualTo(on ? 0 : 1);
	}

	@ParameterizedTest
	@ValueSource(strings = { "unitofwork.enabled", "unitofwork.observations.enabled" })
	void aSwitchThatIsNeitherFailsTheStart(String property) {
		with(property, "ture").run((context) -> assertThat(context).getFailure()
			.hasStackTraceContaining(property)
			.hasStackTraceContaining("ture"));
	}

	@Test
	void observationsTakeAnyTrueValue() {
		with("unitofwork.observations.enabled", "yes")
			.run((context) -> assertThat(context).hasSingleBean(UnitObserver.class));
	}

	@ParameterizedTest
	@ValueSource(strings = { "file:%s", "file://%s", "%s " })
	void aRootMayBeAFileUrl(String form, @TempDir Path folder) {
		Path root = folder.resolve("my files");
		with("unitofwork.files.root", form.formatted(root))
			.run((context) -> assertThat(context.getBean(StagedDirectory.class).root()).isEqualTo(root));
	}

	@ParameterizedTest
	@CsvSource({ "unitofwork.files.root,classpath:/files", "unitofwork.files.root,s3://bucket",
			"unitofwork.temp.root,classpath:temp" })
	void aRootThatIsNoFolderIsRefused(String property, String value) {
		with(property, value)
			.run((context) -> assertThat(context).getFailure().rootCause().hasMessageContaining(property));
	}

	@Test
	void filesInAFolderThatWasNamedAfterTheUrlStayInUse(@TempDir Path folder) throws Exception {
		Files.writeString(Files.createDirectories(folder.resolve("file:/stored")).resolve("a"), "kept");
		try (Jvm child = Jvm.startIn(folder, SettingsTests.class, "--unitofwork.files.root=file:/stored")) {
			assertThat(child.awaitLine("exists ")).isEqualTo("true");
			assertThat(child.output()).contains("WARN", "file:/stored");
		}
	}

	public static void main(String[] args) {
		System.out.println("exists " + Apps.builder().run(args).getBean(StagedDirectory.class).exists("a"));
	}

	@Test
	void aMissingDirectoryNamesItsProperty(CapturedOutput output) {
		assertThatThrownBy(() -> Apps.builder(NeedsADirectory.class).run());
		assertThat(output).contains("APPLICATION FAILED TO START", "Set unitofwork.files.root");
	}

	@Test
	void anOlderBootIsNamed() {
		assertThatIllegalStateException().isThrownBy(() -> OnEnabledCondition.requireSupported("3.4.13"))
			.withMessageContainingAll("3.5", "3.4.13");
		assertThatNoException().isThrownBy(
				() -> Stream.of("3.5.0", "3.10.1", "4.0.0-RC1", "10.0").forEach(OnEnabledCondition::requireSupported));
	}

	static class Annotated {

		@UnitOfWork
		void work() {
		}

	}

	record NeedsADirectory(StagedDirectory store) {
	}

}
