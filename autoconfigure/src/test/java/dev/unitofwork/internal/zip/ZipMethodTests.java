package dev.unitofwork.internal.zip;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.zip.ZipException;

import dev.unitofwork.testing.Reloading;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.BeanUtils;
import org.springframework.test.util.ReflectionTestUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

/**
 * Each compression method is read, or refused by its name.
 */
class ZipMethodTests extends UnzipFixture {

	private static final byte[] CONTENT = Zips.bytes("Some text, and some more text.");

	private static byte[] pack(String format) throws IOException {
		ByteArrayOutputStream bytes = new ByteArrayOutputStream();
		try (OutputStream out = new CompressorStreamFactory().createCompressorOutputStream(format, bytes)) {
			out.write(CONTENT);
		}
		return bytes.toByteArray();
	}

	private static byte[] archive(int method) throws IOException {
		Zips zip = new Zips();
		byte[] packed = switch (method) {
			// Each byte as a code of nine bits.
			case 1 -> {
				BitSet codes = new BitSet();
				IntStream.range(0, 8 * CONTENT.length)
					.forEach((bit) -> codes.set(bit + bit / 8, (CONTENT[bit / 8] >> (bit % 8) & 1) != 0));
				yield Arrays.copyOf(codes.toByteArray(), (9 * CONTENT.length + 7) / 8);
			}
			// The same, as long as no match has 258 bytes.
			case 9 -> Zips.deflate(CONTENT, 9);
			case 12 -> pack("bzip2");
			case 14 -> {
				zip.flags = 2;
				byte[] file = pack("lzma");
				yield Zips.join(Zips.fields("22", 0, 5), Arrays.copyOf(file, 5),
						Arrays.copyOfRange(file, 13, file.length));
			}
			case 20, 93 -> pack("zstd");
			case 95 -> pack("xz");
			default -> CONTENT;
		};
		return zip.packed("a.txt", CONTENT, method, packed).build();
	}

	@ParameterizedTest
	@ValueSource(ints = { 1, 9, 12, 14, 20, 93, 95 })
	void commonsCompressReads(int method) throws IOException {
		byte[] zip = archive(method);
		assertThat(unzip(zip)).isEqualTo(Map.of("a.txt", text(CONTENT)));
		zip[50] ^= 0x55;
		assertRefused(zip, "damaged");
	}

	@ParameterizedTest
	@CsvSource({ "98, PPMd", "77, number 77" })
	void whatNothingReadsIsNamed(int method, String name) throws IOException {
		assertRefused(archive(method), "'a.txt'", name, "Pack it again with Deflate");
	}

	@ParameterizedTest
	@CsvSource({ "9, Deflate64, org.apache.commons.compress, commons-compress",
			"12, BZip2, org.apache.commons.compress, commons-compress", "14, LZMA, org.tukaani, org.tukaani:xz",
			"93, Zstandard, com.github.luben, zstd-jni" })
	void aMissingLibraryIsNamed(int method, String name, String hidden, String library) throws Exception {
		try (URLClassLoader loader = new Reloading(hidden)) {
			Object extractor = BeanUtils
				.instantiateClass(loader.loadClass(ZipExtractor.class.getName()).getConstructors()[0], 9, 999L, null);
			Path archive = Files.write(this.folder.resolve("a.zip"), Zips.of(StandardCharsets.UTF_8, "plain"));
			ReflectionTestUtils.invokeMethod(extractor, "extract", archive, this.folder);
			assertThat(this.folder.resolve("plain")).exists();
			Files.write(archive, archive(method));
			assertThatException()
				.isThrownBy(() -> ReflectionTestUtils.invokeMethod(extractor, "extract", archive, this.folder))
				.havingCause()
				.isInstanceOf(ZipException.class)
				.withMessageContainingAll(name, library);
		}
	}

}
