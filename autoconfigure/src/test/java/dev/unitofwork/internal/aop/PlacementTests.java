package dev.unitofwork.internal.aop;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.function.Supplier;

import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.core.annotation.AliasFor;

import static org.assertj.core.api.Assertions.assertThat;

class PlacementTests {

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void theNearestAnnotationApplies(boolean classProxies) {
		Apps.runner()
			.withPropertyValues("spring.aop.proxy-target-class=" + classProxies)
			.withBean(Implementation.class)
			.withBean(OnClass.class)
			.run((context) -> {
				Units units = context.getBean(Units.class);
				Supplier<String> probe = () -> units.find().map(Unit::name).orElse("none");
				Api<Supplier<String>> api = context.getBean(Probes.class);
				assertThat(AopUtils.isCglibProxy(api)).isEqualTo(classProxies);
				assertThat(api.generic(probe)).isEqualTo("generic");
				assertThat(api.overridden(probe)).isEqualTo("implementation");
				assertThat(api.plain(probe)).isEqualTo("interface");
				assertThat(api.byDefault(probe)).isEqualTo("interface");
				OnClass onClass = context.getBean(OnClass.class);
				assertThat(onClass.packagePrivate(probe)).isEqualTo("OnClass.packagePrivate");
				assertThat(onClass.meta(probe)).isEqualTo("aliased");
				assertThat(onClass).hasToString("none");
			});
	}

	@UnitOfWork(name = "interface")
	interface Api<T extends Supplier<String>> {

		@UnitOfWork(name = "generic")
		String generic(T probe);

		@UnitOfWork(name = "hidden")
		String overridden(T probe);

		String plain(T probe);

		default String byDefault(T probe) {
			return probe.get();
		}

	}

	interface Probes extends Api<Supplier<String>> {

	}

	static class Implementation implements Probes {

		@Override
		public String generic(Supplier<String> probe) {
			return probe.get();
		}

		@Override
		@UnitOfWork(name = "implementation")
		public String overridden(Supplier<String> probe) {
			return probe.get();
		}

		@Override
		public String plain(Supplier<String> probe) {
			return probe.get();
		}

	}

	@Retention(RetentionPolicy.RUNTIME)
	@UnitOfWork(transactional = false)
	@interface Job {

		@AliasFor(annotation = UnitOfWork.class, attribute = "name")
		String value();

	}

	@UnitOfWork
	static class OnClass {

		@Autowired
		Units units;

		String packagePrivate(Supplier<String> probe) {
			return probe.get();
		}

		@Job("aliased")
		String meta(Supplier<String> probe) {
			return probe.get();
		}

		@Override
		public String toString() {
			return this.units.find().map(Unit::name).orElse("none");
		}

	}

}
