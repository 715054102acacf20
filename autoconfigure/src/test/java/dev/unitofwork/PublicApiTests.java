package dev.unitofwork;

import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

import org.springframework.util.ObjectUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Holds the public API to a list, so that a change to it shows in review.
 */
class PublicApiTests {

	@Test
	void theApiIsWhatTheListSays() throws IOException {
		List<String> api = new ClassFileImporter().withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
			.importPackages("dev.unitofwork")
			.stream()
			.filter((type) -> !type.getPackageName().matches("dev\\.unitofwork\\.(internal|autoconfigure).*"))
			.sorted(Comparator.comparing(JavaClass::getName))
			.map(JavaClass::reflect)
			.filter((type) -> Modifier.isPublic(type.getModifiers()))
			.flatMap(PublicApiTests::linesOf)
			.toList();
		Files.write(Path.of("target/public-api.txt"), api);
		assertThat(api).as("If the change is meant, copy target/public-api.txt over the list")
			.isEqualTo(Files.readAllLines(Path.of("src/test/resources/public-api.txt")));
	}

	private static Stream<String> linesOf(Class<?> type) {
		Stream<String> members = Stream
			.<Member[]>of(type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
			.flatMap(Arrays::stream)
			.filter((member) -> (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0
					&& !member.isSynthetic())
			.map(PublicApiTests::describe)
			.map((line) -> "  " + shorten(line.replace(type.getName() + ".", "")))
			.sorted();
		String supertypes = Stream
			.concat(Stream.ofNullable(type.getGenericSuperclass()), Arrays.stream(type.getGenericInterfaces()))
			.map((parent) -> shorten(parent.getTypeName()))
			.collect(Collectors.joining(", ", " : ", ""));
		// Not toGenericString(), whose words differ between JDKs.
		return Stream.concat(
				Stream.of(Modifier.toString(type.getModifiers()) + " " + type.getName() + supertypes.stripTrailing()),
				members);
	}

	private static String describe(Member member) {
		if (member instanceof Method method && method.getDefaultValue() != null) {
			return method.toGenericString() + " default " + ObjectUtils.nullSafeToString(method.getDefaultValue());
		}
		return (member instanceof Executable executable) ? executable.toGenericString()
				: ((Field) member).toGenericString();
	}

	private static String shorten(String text) {
		return text.replaceAll("\\b(java|dev)(\\.[a-z]+)+\\.(?=[A-Z])", "").replaceFirst("^public ", "");
	}

}
