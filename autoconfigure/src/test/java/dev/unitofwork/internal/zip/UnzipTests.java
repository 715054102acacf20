package dev.unitofwork.internal.zip;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipOutputStream;

import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class UnzipTests extends UnzipFixture {

	@Test
	void readsNamesInEachEncodingThatPeopleUse() throws IOException {
		String name = "Größe/naïve.txt";
		assertThat(unzip(zip(StandardCharsets.UTF_8, name, "ßäü"))).containsOnlyKeys(name, "ßäü");
		String unflagged = new String("文書.txt".getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1);
		String cp437 = new String(name.getBytes("IBM437"), StandardCharsets.ISO_8859_1);
		assertThat(unzip(zip(StandardCharsets.ISO_8859_1, unflagged, cp437)))
			.isEqualTo(Map.of("文書.txt", text(Zips.bytes(unflagged)), name, text(Zips.bytes(cp437))));
	}

	@Test
	void prefersTheUnicodePathField() throws IOException {
		Charset cyrillic = Charset.forName("IBM866");
		byte[] utf8 = "отчёт".getBytes(StandardCharsets.UTF_8);
		CRC32 crc = new CRC32();
		crc.update("отчёт".getBytes(cyrillic));
		ZipEntry entry = new ZipEntry("отчёт");
		entry.setExtra(ByteBuffer.allocate(9 + utf8.length)
			.order(ByteOrder.LITTLE_ENDIAN)
			.putShort((short) 0x7075)
			.putShort((short) (5 + utf8.length))
			.put((byte) 1)
			.putInt((int) crc.getValue())
			.put(utf8)
			.array());
		assertThat(unzip(zip(cyrillic, Stream.of(entry)))).containsOnlyKeys("отчёт");
	}

	@Test
	void readsBackslashesDotsAndMissingFolderEntries() throws IOException {
		assertThat(unzip(zip("a\\b\\c.txt", "/", "./", "./d/e.txt", "d/"))).containsOnlyKeys("a/b/c.txt", "d/e.txt");
		assertThat(unzip(zip())).isEmpty();
	}

	@Test
	void readsZip64() throws IOException {
		// More than 65,535 entries need the Zip64 directory. These all name the root.
		Stream<ZipEntry> many = IntStream.range(0, 66_000).mapToObj((i) -> new ZipEntry(i + "/../"));
		byte[] zip = zip(StandardCharsets.UTF_8, Stream.concat(many, Stream.of(new ZipEntry("last"))));
		this.settings = new ZipExtractor(200_000, 500, null);
		assertThat(unzip(zip)).containsOnlyKeys("last");
	}

	@ParameterizedTest
	@ValueSource(strings = { "../a", "a/../../b", "/etc/a", "..\\a", "C:\\a" })
	void refusesAnEntryThatLeavesTheFolder(String name) throws IOException {
		assertRefused(zip("first", name), "leaves the folder");
	}

	@Test
	void refusesANameThatIsUsedTwice() throws IOException {
		assertRefused(zip("a/b", "a\\b"), "twice");
		assertRefused(zip("a", "a/b"), "both a file and a folder");
		assertRefused(zip("a/b", "a"), "twice");
		assertRefused(replace(zip("name1", "name2"), "name2", "name1"), "twice");
	}

	@Test
	void refusesImpossibleNames() throws IOException {
		assertRefused(zip("a\0b"), "not a valid file name");
		assertRefused(zip("a".repeat(300)), "too long");
	}

	@Test
	void refusesWhatIsDamagedOrNoZip() throws IOException {
		byte[] zip = zip("some-name");
		assertRefused("text".getBytes(StandardCharsets.UTF_8), "not a ZIP");
		assertRefused(Arrays.copyOf(zip, zip.length - 30), "damaged");
		assertRefused(flipInDirectory(zip, 16), "CRC");
		assertRefused(flipInDirectory(zip, 8), "encrypted");
		zip[0] ^= 1;
		assertRefused(zip, "damaged");
	}

	@Test
	void refusesWhatExceedsALimit() throws IOException {
		this.settings = new ZipExtractor(10, 500, null);
		assertRefused(zip(IntStream.rangeClosed(0, 10).mapToObj(String::valueOf).toArray(String[]::new)),
				"max-entries");
		assertRefused(zip("a/".repeat(11) + "b"), "max-entries");
		assertRefused(zip("a".repeat(200), "b".repeat(200), "c".repeat(200)), "max-size");
	}

	@Test
	void refusesWhatIsTooLargeBeforeItWritesAndWhatLiesAboutItsSizeAsItDoes() throws IOException {
		byte[] large = new byte[2 << 20];
		Path archive = Files.write(this.folder.resolve("a.zip"),
				new Zips().stored("small", new byte[1]).packed("large", large, 8, Zips.deflate(large, 9)).build());
		Path target = Files.createDirectory(this.folder.resolve("target"));
		assertThatExceptionOfType(ZipException.class).isThrownBy(() -> this.settings.extract(archive, target))
			.withMessageContaining("max-size");
		assertThat(target).isEmptyDirectory();
		Files.write(archive, new Zips().packed("liar", new byte[9], 8, Zips.deflate(large, 9)).build());
		assertThatExceptionOfType(ZipException.class).isThrownBy(() -> this.settings.extract(archive, target))
			.withMessageContaining("more than the 9 bytes");
		assertThat(target.resolve("liar")).isEmptyFile();
	}

	@ParameterizedTest
	@CsvSource({ "0,0x10", "3,0x41ED0000", "3,0x10" })
	void readsAFolderThatOnlyItsAttributesMark(int host, int attributes) throws IOException {
		Zips zip = new Zips();
		zip.host = host;
		zip.attributes = attributes;
		zip.stored("folder", new byte[0]).stored("empty", new byte[0]).stored("has content", new byte[1]);
		zip.attributes = 0;
		assertThat(unzip(zip.stored("folder/file", new byte[0]).build())).containsOnlyKeys("folder/file",
				"has content");
	}

	@Test
	void dropsNoContentUnderAFoldersName() {
		assertRefused(new Zips().stored("folder/", new byte[1]).build(), "'folder/' has content");
	}

	@Test
	void aNameThatTheLocaleCannotEncodeSaysSo() throws Exception {
		Assumptions.assumeTrue(OS.LINUX.isCurrentOs());
		Path archive = Files.write(this.folder.resolve("a.zip"), zip("é.txt"));
		try (Jvm child = Jvm.start(List.of(), Map.of("LC_ALL", "C"), Extract.class, archive, this.folder)) {
			assertThat(child.exitCode()).isOne();
			assertThat(child.output()).contains("ZipException", "this JVM's locale", "LC_ALL=C.UTF-8");
		}
	}

	private static byte[] zip(String... names) throws IOException {
		return zip(StandardCharsets.UTF_8, names);
	}

	private static byte[] zip(Charset charset, String... names) throws IOException {
		return zip(charset, Arrays.stream(names).map(ZipEntry::new));
	}

	/** Each file holds its own name. */
	private static byte[] zip(Charset charset, Stream<ZipEntry> entries) throws IOException {
		ByteArrayOutputStream bytes = new ByteArrayOutputStream();
		try (ZipOutputStream out = new ZipOutputStream(bytes, charset)) {
			for (ZipEntry entry : entries.toList()) {
				out.putNextEntry(entry);
				out.write((entry.isDirectory() ? "" : entry.getName()).getBytes(StandardCharsets.UTF_8));
			}
		}
		return bytes.toByteArray();
	}

	private static byte[] replace(byte[] zip, String old, String text) {
		return new String(zip, StandardCharsets.ISO_8859_1).replace(old, text).getBytes(StandardCharsets.ISO_8859_1);
	}

	private static byte[] flipInDirectory(byte[] zip, int offset) {
		byte[] changed = zip.clone();
		changed[new String(zip, StandardCharsets.ISO_8859_1).indexOf("PK\1\2") + offset] ^= 1;
		return changed;
	}

	static final class Extract {

		public static void main(String[] args) throws IOException {
			new ZipExtractor(10, 500, null).extract(Path.of(args[0]), Path.of(args[1]));
		}

	}

}
