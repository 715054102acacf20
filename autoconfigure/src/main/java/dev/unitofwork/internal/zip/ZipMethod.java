package dev.unitofwork.internal.zip;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipException;

import dev.unitofwork.internal.support.Text;

import org.springframework.util.ClassUtils;

/**
 * The ways in which an entry can be packed, and what reading each takes.
 */
enum ZipMethod {

	STORED("Stored", 0), SHRINK("Shrink", 1), IMPLODE("Implode", 6), DEFLATE("Deflate", 8), DEFLATE64("Deflate64", 9),
	BZIP2("BZip2", 12), LZMA("LZMA", 14), EARLY_ZSTANDARD("Zstandard", 20), ZSTANDARD("Zstandard", 93), XZ("XZ", 95);

	private static final Map<Integer, String> UNREADABLE = Map.of(2, "Reduce", 3, "Reduce", 4, "Reduce", 5, "Reduce",
			10, "DCL Implode", 94, "MP3", 96, "JPEG", 97, "WavPack", 98, "PPMd");

	private final String title;

	private final int code;

	ZipMethod(String title, int code) {
		this.title = title;
		this.code = code;
	}

	/** Returns an entry's method, if this application can read it. */
	static ZipMethod of(ZipMember member, String name) throws ZipException {
		ZipMethod method = Arrays.stream(values())
			.filter((known) -> known.code == member.method)
			.findFirst()
			.orElse(null);
		List<String> missing = (method != null) ? method.missingLibraries() : List.of();
		if (method != null && missing.isEmpty()) {
			return method;
		}
		throw new ZipException("The archive's entry " + Text.quote(name) + " has the compression method "
				+ ((method != null) ? method.title : UNREADABLE.getOrDefault(member.method, "number " + member.method))
				+ ". Pack it again with Deflate"
				+ (missing.isEmpty() ? "" : ", or add " + String.join(" and ", missing) + " to the application"));
	}

	private List<String> missingLibraries() {
		List<String> missing = new ArrayList<>();
		BiConsumer<String, String> need = (type, library) -> {
			if (!ClassUtils.isPresent(type, ZipMethod.class.getClassLoader())) {
				missing.add(library);
			}
		};
		if (this != STORED && this != DEFLATE) {
			need.accept("org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream",
					"org.apache.commons:commons-compress");
		}
		if (this == LZMA || this == XZ) {
			need.accept("org.tukaani.xz.XZ", "org.tukaani:xz");
		}
		if (this == ZSTANDARD || this == EARLY_ZSTANDARD) {
			need.accept("com.github.luben.zstd.ZstdInputStream", "com.github.luben:zstd-jni");
		}
		return missing;
	}

	InputStream unpack(ZipMember member, InputStream packed) throws IOException {
		return switch (this) {
			case STORED -> packed;
			case DEFLATE -> inflate(packed);
			default -> CommonsDecoders.unpack(this, member, packed);
		};
	}

	private static InputStream inflate(InputStream packed) {
		// Without zlib's wrapper, the inflater may ask for one byte more.
		return new InflaterInputStream(new SequenceInputStream(packed, new ByteArrayInputStream(new byte[1])),
				new Inflater(true), 8192) {

			@Override
			public void close() {
				this.inf.end();
			}

		};
	}

}
