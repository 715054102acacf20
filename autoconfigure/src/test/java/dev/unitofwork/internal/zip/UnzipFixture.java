package dev.unitofwork.internal.zip;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipException;

import dev.unitofwork.ResourceException;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.temp.DefaultTempFiles;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * Unzips through {@code TempFiles}, and checks that nothing is left.
 */
abstract class UnzipFixture {

	@RegisterExtension
	final Core core = new Core();

	@TempDir
	Path folder;

	ZipExtractor settings = new ZipExtractor(100, 1 << 20, null);

	String fileName = "upload.zip";

	/** Returns each file's content, a byte to a character. */
	Map<String, String> unzip(byte[] zip) throws IOException {
		return unzip(zip, null);
	}

	Map<String, String> unzip(byte[] zip, Charset charset) throws IOException {
		Path root = this.folder.resolve("temp");
		Path archive = Files.write(this.folder.resolve(this.fileName), zip);
		try (DefaultTempFiles temp = new DefaultTempFiles(root, false, this.settings)) {
			try {
				return this.core.registries.application()
					.use((charset != null) ? temp.unzip(archive, charset) : temp.unzip(archive),
							UnzipFixture::contents);
			}
			finally {
				assertThat(FileTrees.list(root.resolve(ProcessFolder.list(root).get(0)))).noneMatch(Files::isDirectory);
			}
		}
	}

	private static Map<String, String> contents(Path root) throws IOException {
		Map<String, String> files = new TreeMap<>();
		try (Stream<Path> tree = Files.walk(root)) {
			for (Path file : tree.filter(Files::isRegularFile).toList()) {
				files.put(root.relativize(file).toString(), text(Files.readAllBytes(file)));
			}
		}
		return files;
	}

	static String text(byte[] content) {
		return new String(content, StandardCharsets.ISO_8859_1);
	}

	void assertRefused(byte[] zip, String... words) {
		assertThatExceptionOfType(ResourceException.class).isThrownBy(() -> unzip(zip))
			.havingCause()
			.isInstanceOf(ZipException.class)
			.withMessageContainingAll(words);
	}

}
