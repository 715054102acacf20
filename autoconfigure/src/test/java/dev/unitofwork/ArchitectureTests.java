package dev.unitofwork;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.util.StringUtils;

import static org.assertj.core.api.Assertions.assertThat;

class ArchitectureTests {

	private static final String ROOT = "dev.unitofwork";

	private static final JavaClasses CLASSES = new ClassFileImporter()
		.withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
		.importPackages(ROOT);

	private static final List<String> ENGINE = List.of("support", "registry", "unit", "tracking");

	/** What an adapter may implement of another, which calls it. */
	private static final DescribedPredicate<JavaClass> PORTS = DescribedPredicate.describe("ports", (type) -> type
		.getName()
		.matches(
				".*\\.(ActionInventory|CommitLog|DataSourceLookup|PublisherSupport|StoreConflict|TransactionRules|UnsettledCommit)(\\$.*)?"));

	@ParameterizedTest
	@CsvSource({ "'',", ".resource,", ".file, org.springframework.core.io", ".s3, ..file software.amazon.awssdk..",
			".durable, org.springframework.util.backoff", ".beans, org.springframework..", ".reactor, reactor..",
			".test, ..support ..registry ..unit ..tracking ..store ..file org.springframework..", ".internal.support,",
			".internal.registry, ..internal.support", ".internal.unit, ..internal.support ..registry javax.sql",
			".internal.tracking, ..internal.support ..registry ..unit" })
	void aPackageUsesOnlyTheApiAndWhatItIsAllowed(String name, String allowed) {
		List<String> packages = new ArrayList<>(List.of(ROOT, ROOT + name, "java..", "org.jspecify..", ""));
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
	void adaptersKnowOnlyTheEngineTheirOwnPartsAndPorts() {
		Map<String, List<String>> parts = Map.of("tx", List.of("connection", "txsupport"), "reactive",
				List.of("txsupport"), "temp", List.of("disk", "zip"), "zip", List.of("disk"), "journal",
				List.of("disk"), "recovery", List.of("disk", "journal"), "directory",
				List.of("disk", "journal", "recovery", "store"), "actiontable", List.of("jdbc"), "durable",
				List.of("jdbc", "actiontable"), "bucket", List.of("store", "jdbc", "actiontable", "durable"));
		assertThat(CLASSES.stream()
			.filter((type) -> type.getPackageName().startsWith(ROOT + ".internal."))
			.flatMap((type) -> type.getDirectDependenciesFromSelf().stream())
			.filter((dependency) -> dependency.getTargetClass()
				.getPackageName()
				.matches(ROOT + ".(internal.*|autoconfigure)"))
			.filter((dependency) -> !PORTS.test(dependency.getTargetClass()))).isNotEmpty().allSatisfy((dependency) -> {
				String own = lastPackageOf(dependency.getOriginClass());
				assertThat(Stream.of(ENGINE, List.of(own), parts.getOrDefault(own, List.of())).flatMap(List::stream))
					.as(dependency.getDescription())
					.contains(lastPackageOf(dependency.getTargetClass()));
			});
	}

	private static String lastPackageOf(JavaClass type) {
		return StringUtils.unqualify(type.getPackageName());
	}

	@Test
	void internalPackagesAreSmallAndFormNoCircle() {
		SlicesRuleDefinition.slices().matching(ROOT + ".internal.(*)").should().beFreeOfCycles().check(CLASSES);
		assertThat(CLASSES.getPackage(ROOT + ".internal").getSubpackages()).isNotEmpty()
			.allSatisfy((each) -> assertThat(each.getClasses()).filteredOn(
					(type) -> type.isTopLevelClass() && !type.isArray() && !type.getSimpleName().equals("package-info"))
				.hasSizeLessThanOrEqualTo(20));
	}

	@Test
	void theEngineHasNoStaticState() {
		ArchRuleDefinition.fields()
			.that()
			.areDeclaredInClassesThat()
			.resideInAnyPackage(ENGINE.stream().map((name) -> ROOT + ".internal." + name).toArray(String[]::new))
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

	/** It would run other tasks of the common pool meanwhile, inside the waiting unit. */
	@Test
	void noOneWaitsOnACompletableFutureItself() {
		assertThat(CLASSES.stream()
			.flatMap((type) -> type.getCodeUnitAccessesFromSelf().stream())
			.filter((call) -> call.getTarget()
				.getFullName()
				.matches("java.util.concurrent.(Completable)?Future.(get|join)\\(.*"))
			.map((call) -> call.getOriginOwner().getSimpleName())).containsOnly("Futures");
	}

	@Test
	void everyPackageIsNullMarked() {
		assertThat(CLASSES).allMatch((type) -> type.getPackage().isAnnotatedWith(NullMarked.class));
	}

}
