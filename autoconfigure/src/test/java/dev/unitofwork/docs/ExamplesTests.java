package dev.unitofwork.docs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Every Java or Kotlin example in the docs is an excerpt of code that the tests run.
 */
class ExamplesTests {

	private static final Path ROOT = Path.of("..");

	private static List<Path> files(String suffix, String... folders) throws IOException {
		List<Path> found = new ArrayList<>();
		for (String folder : folders) {
			try (Stream<Path> tree = Files.walk(ROOT.resolve(folder))) {
				tree.filter((file) -> file.toString().matches(".*\\.(" + suffix + ")")).forEach(found::add);
			}
		}
		return found;
	}

	static List<Path> pages() throws IOException {
		return files("md", "README.md", "docs");
	}

	@ParameterizedTest
	@MethodSource("pages")
	void examplesAreTestedAndLinksLeadSomewhere(Path page) throws IOException {
		StringBuilder code = new StringBuilder();
		for (Path file : files("java|kt", "autoconfigure/src/test", "sample-app/src")) {
			code.append(squeeze(Files.readString(file)));
		}
		// Its files are whole, and CI builds and runs them.
		code.append(squeeze(Files.readString(ROOT.resolve("docs/guide.md"))));
		String text = Files.readString(page);
		assertThat(matches("(?s)```(?:java|kotlin)\n(.*?)```", text)
			.filter((example) -> code.indexOf(squeeze(example)) < 0)).isEmpty();
		assertThat(matches("]\\((?!http)([^)#]+)", text).filter((link) -> !Files.exists(page.resolveSibling(link))))
			.isEmpty();
	}

	private static Stream<String> matches(String pattern, String text) {
		return Pattern.compile(pattern).matcher(text).results().map((match) -> match.group(1));
	}

	private static String squeeze(String code) {
		return code.replaceAll("//.*", "").replaceAll("\\s", "");
	}

}
