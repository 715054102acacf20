package dev.unitofwork.testing;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import org.junit.jupiter.api.Assertions;

/**
 * The options with which a kind of child JVM starts quickly: a short class path, and an
 * archive of the classes that the first child of that kind loaded.
 */
final class LeanJvm {

	private static final Pattern WANTED = Pattern
		.compile("spring-(core|beans|context|aop|tx|jdbc)-[0-9]|commons-logging"
				+ "|junit-jupiter-api|postgresql|mariadb|mysql|h2|db-scheduler|slf4j-api");

	private static final Map<String, LeanJvm> kinds = new ConcurrentHashMap<>();

	private final Path classList = temporaryFile();

	private final Path archive = temporaryFile();

	private final boolean withSdk;

	private Process first;

	private boolean archived;

	private LeanJvm(String kind) {
		this.withSdk = kind.contains("Bucket");
	}

	static LeanJvm of(String kind) {
		return kinds.computeIfAbsent(kind, LeanJvm::new);
	}

	private static Path temporaryFile() {
		File file = Assertions.assertDoesNotThrow(() -> File.createTempFile("classes", null));
		file.deleteOnExit();
		return file.toPath();
	}

	List<String> options() {
		// Only jars can be archived, and they must come first.
		String jars = classPath(
				(entry) -> entry.endsWith(".jar") && (WANTED.matcher(new File(entry).getName()).lookingAt()
						|| (this.withSdk && entry.matches(".*(amazon|httpcomponents|reactivestreams).*"))));
		List<String> options = new ArrayList<>(
				List.of("-cp", jars + File.pathSeparator + classPath((entry) -> !entry.endsWith(".jar")),
						"-XX:-UsePerfData", "-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"));
		if (this.first == null) {
			options.add("-XX:DumpLoadedClassList=" + this.classList);
		}
		else if (!this.first.isAlive()) {
			// If that fails, a child starts without the archive.
			this.archived = this.archived || Shell.succeeds(Path.of(System.getProperty("java.home"), "bin", "java"),
					"-Xshare:dump", "-XX:SharedClassListFile=" + this.classList,
					"-XX:SharedArchiveFile=" + this.archive, "-cp", jars);
			options.addAll(this.archived ? List.of("-XX:SharedArchiveFile=" + this.archive) : List.of());
		}
		return options;
	}

	private static String classPath(Predicate<String> wanted) {
		return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
			.filter(wanted)
			.collect(Collectors.joining(File.pathSeparator));
	}

	void started(Process child) {
		this.first = (this.first != null) ? this.first : child;
	}

}
