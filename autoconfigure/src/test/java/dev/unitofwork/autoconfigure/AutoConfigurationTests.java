package dev.unitofwork.autoconfigure;

import java.util.Locale;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.internal.actuate.HandlesEndpoint;
import dev.unitofwork.resource.TempFiles;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.aop.framework.autoproxy.InfrastructureAdvisorAutoProxyCreator;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

import static org.assertj.core.api.Assertions.assertThat;

@ExtendWith(OutputCaptureExtension.class)
class AutoConfigurationTests {

	private final ApplicationContextRunner runner = Apps.runner().withBean(Greeter.class);

	@ParameterizedTest
	@ValueSource(strings = { "spring.aop.auto=true", "spring.aop.auto=false", "spring.aop.proxy-target-class=false" })
	void adviceWorksWithoutAspectJOrWarnings(String property, CapturedOutput output) {
		new ApplicationContextRunner().withConfiguration(Apps.starter())
			.withBean(Greeter.class)
			.withPropertyValues(property)
			.run((context) -> {
				assertThat(context).hasSingleBean(InfrastructureAdvisorAutoProxyCreator.class);
				assertThat(context.getBean(Greeter.class).unitName()).isEqualTo("Greeter.unitName");
			});
		assertThat(output).doesNotContain("not eligible", "WARN");
	}

	@Test
	void whenDisabledThereAreNoBeans() {
		Apps.runner()
			.withPropertyValues("unitofwork.enabled=false", "management.endpoints.web.exposure.include=*")
			.run((context) -> assertThat(context.getBeanDefinitionNames())
				.noneMatch((name) -> name.toLowerCase(Locale.ROOT).matches(".*(unitofwork|handles|disposal).*")));
	}

	@Test
	void eachBeanBacksOffForAUsersOwn() {
		Core own = new Core();
		this.runner.withBean(Units.class, () -> own.units)
			.withBean(Registries.class, () -> own.registries)
			.withBean(DisposalRegistry.class, own.registries::application)
			.withBean(TempFiles.class, () -> org.mockito.Mockito.mock(TempFiles.class))
			.run((context) -> {
				assertThat(context).hasSingleBean(Units.class)
					.hasSingleBean(Registries.class)
					.hasSingleBean(TempFiles.class);
				assertThat(context.getBean(DisposalRegistry.class)).isSameAs(own.registries.application());
				assertThat(context.getBean(Greeter.class).unitName()).isEqualTo("Greeter.unitName");
			});
	}

	@Test
	void theEndpointIsHiddenUntilExposed() {
		this.runner.run((context) -> assertThat(context).doesNotHaveBean(HandlesEndpoint.class));
		this.runner.withPropertyValues("management.endpoints.web.exposure.include=handles")
			.run((context) -> assertThat(context).hasSingleBean(HandlesEndpoint.class));
		this.runner
			.withPropertyValues("management.endpoints.web.exposure.include=handles",
					"management.endpoint.handles.access=NONE")
			.run((context) -> assertThat(context).doesNotHaveBean(HandlesEndpoint.class));
	}

	@ParameterizedTest
	@ValueSource(strings = { "unitofwork.max-handles", "unitofwork.temp.unzip.max-entries",
			"unitofwork.temp.unzip.max-size", "unitofwork.shutdown-timeout", "unitofwork.leaks.threshold",
			"unitofwork.files.lock-timeout", "unitofwork.files.recovery-interval", "unitofwork.durable.threads",
			"unitofwork.durable.grace", "unitofwork.durable.poll-interval" })
	void aSettingOutOfRangeIsNamed(String property) {
		this.runner.withPropertyValues(property + "=-1")
			.run((context) -> assertThat(context).getFailure().rootCause().hasMessageContaining(property));
	}

	static class Greeter {

		@Autowired
		Units units;

		@UnitOfWork
		String unitName() {
			return this.units.current().name();
		}

	}

}
