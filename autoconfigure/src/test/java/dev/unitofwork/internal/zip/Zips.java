package dev.unitofwork.internal.zip;

import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.Deflater;

/**
 * Builds archives byte by byte, as other tools do.
 */
final class Zips {

	private final ByteArrayOutputStream entries = new ByteArrayOutputStream();

	private final ByteArrayOutputStream directory = new ByteArrayOutputStream();

	private int count;

	/** These apply to the entries that follow. */
	Charset charset = StandardCharsets.UTF_8;

	int host;

	int flags;

	int attributes;

	boolean zip64;

	/** The number of the last part, if it is split. */
	int part;

	byte[] comment = {};

	static byte[] bytes(String text) {
		return text.getBytes(StandardCharsets.UTF_8);
	}

	/** Each file holds its own name. */
	static byte[] of(Charset charset, String... names) {
		Zips zip = new Zips();
		zip.charset = charset;
		Stream.of(names).forEach((name) -> zip.stored(name, bytes(name.endsWith("/") ? "" : name)));
		return zip.build();
	}

	static byte[] join(byte[]... parts) {
		ByteArrayOutputStream all = new ByteArrayOutputStream();
		Stream.of(parts).forEach(all::writeBytes);
		return all.toByteArray();
	}

	static byte[] deflate(byte[] content, int level) {
		Deflater deflater = new Deflater(level, true);
		deflater.setInput(content);
		deflater.finish();
		byte[] packed = new byte[content.length + 1000];
		int length = 0;
		while (!deflater.finished()) {
			length += deflater.deflate(packed, length, packed.length - length);
		}
		deflater.end();
		return Arrays.copyOf(packed, length);
	}

	Zips stored(String name, byte[] content) {
		return packed(name, content, 0, content);
	}

	Zips packed(String name, byte[] content, int method, byte[] packed) {
		CRC32 crc = new CRC32();
		crc.update(content);
		byte[] raw = name.getBytes(this.charset);
		byte[] extra = this.zip64 ? fields("22888", 1, 24, content.length, packed.length, this.entries.size())
				: new byte[0];
		byte[] common = fields("222444422", 20, this.flags, method, 0, crc.getValue(), this.zip64 ? -1 : packed.length,
				this.zip64 ? -1 : content.length, raw.length, extra.length);
		this.directory.writeBytes(join(fields("411", 0x02014b50, 20, this.host), common,
				fields("22244", 0, 0, 0, this.attributes, this.zip64 ? -1 : this.entries.size()), raw, extra));
		this.entries.writeBytes(join(fields("4", 0x04034b50), common, raw, extra, packed));
		this.count++;
		return this;
	}

	byte[] build() {
		int start = this.entries.size();
		int size = this.directory.size();
		byte[] end64 = !this.zip64 ? new byte[0] : join(
				fields("4822448888", 0x06064b50, 44, 45, 45, this.part, this.part, this.count, this.count, size, start),
				fields("4484", 0x07064b50, this.part, start + size, this.part + 1));
		return join(this.entries.toByteArray(), this.directory.toByteArray(), end64, fields("42222442", 0x06054b50,
				this.part, this.part, this.count, this.count, size, this.zip64 ? -1 : start, this.comment.length),
				this.comment);
	}

	/** Writes numbers, each with as many bytes as its digit says. */
	static byte[] fields(String widths, long... values) {
		ByteArrayOutputStream out = new ByteArrayOutputStream();
		for (int i = 0; i < values.length; i++) {
			for (int shift = 0; shift < 8 * (widths.charAt(i) - '0'); shift += 8) {
				out.write((int) (values[i] >> shift));
			}
		}
		return out.toByteArray();
	}

}
