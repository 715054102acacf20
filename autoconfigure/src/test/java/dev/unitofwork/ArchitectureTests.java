package dev.unitofwork;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

class ArchitectureTests {

	private static final String ROOT = "dev.unitofwork";

	private static final JavaClasses CLASSES = new ClassFileImporter()
		.withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
		.importPackages(ROOT);

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			''             |.resource      |
			.test          | dev.unitofwork.internal.core org.springframework..
			.file          |.internal.core |
			.beans         | org.springframework..
			.reactor       | reactor..
			""")
	void aPackageUsesOnlyTheApiAndWhatItIsAllowed(String name, String allowed) {
		List<String> packages = new ArrayList<>(
				List.of(ROOT, ROOT + name, "java..", "javax.sql", "org.jspecify..", ""));
		packages.addAll((allowed != null) ? List.of(allowed.split(" ")) : List.of());
		ArchRuleDefinition.classes()
			.that()
			.resideInAPackage(ROOT + name)
			.should()
			.onlyDependOnClassesThat()
			.resideInAnyPackage(packages.toArray(String[]::new))
			.check(CLASSES);
	}

	@Test
	void adaptersKnowNeitherEachOtherNorTheWiring() {
		assertThat(CLASSES.stream()
			.filter((type) -> type.getPackageName().startsWith(ROOT + ".internal."))
			.flatMap((type) -> type.getDirectDependenciesFromSelf().stream())).isNotEmpty().allSatisfy((dependency) -> {
				String target = dependency.getTargetClass().getPackageName();
				if (target.startsWith(ROOT + ".internal.") || target.equals(ROOT + ".autoconfigure")) {
					assertThat(target).as(dependency.getDescription())
						.isIn(ROOT + ".internal.core", dependency.getOriginClass().getPackageName());
				}
			});
	}

	@Test
	void theCoreHasNoStaticState() {
		ArchRuleDefinition.fields()
			.that()
			.areDeclaredInClassesThat()
			.resideInAPackage(ROOT + ".internal.core")
			.and()
			.areStatic()
			.should()
			.beFinal()
			.andShould()
			.notHaveRawType(JavaClass.Predicates.assignableTo(ThreadLocal.class)
				.or(JavaClass.Predicates.assignableTo(Map.class))
				.or(JavaClass.Predicates.assignableTo(Collection.class))
				.or(JavaClass.Predicates.resideInAPackage("java.util.concurrent..")))
			.check(CLASSES);
	}

	@Test
	void everyPackageIsNullMarked() {
		assertThat(CLASSES).allMatch((type) -> type.getPackage().isAnnotatedWith(NullMarked.class));
	}

}
