package dev.unitofwork.internal.temp;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;

import org.jspecify.annotations.Nullable;

/**
 * Reads the name of a ZIP entry as its author meant it. An entry that is flagged as UTF-8
 * is decoded by the JDK. For the others, each on its own, the order is: a Unicode Path
 * field, UTF-8 if the bytes are valid as that, and code page 437.
 */
final class ZipNames {

	/** Hands the bytes of an unflagged name through, as private-use characters. */
	static final Charset RAW = new Raw();

	private static final int HIGH_BYTES = 0xEE00;

	private static final int UNICODE_PATH = 0x7075;

	private ZipNames() {
	}

	static String of(ZipEntry entry) {
		String name = entry.getName();
		if (!name.chars().allMatch(ZipNames::isRaw)) {
			return name;
		}
		byte[] bytes = name.getBytes(RAW);
		String decoded = unicodePath(entry.getExtra(), bytes);
		decoded = (decoded != null) ? decoded : utf8(ByteBuffer.wrap(bytes));
		return (decoded != null) ? decoded : new String(bytes, Charset.forName("IBM437"));
	}

	private static boolean isRaw(int c) {
		return c < 0x80 || (c >= HIGH_BYTES + 0x80 && c <= HIGH_BYTES + 0xFF);
	}

	/** The field holds a version, the CRC of the name that it stands for, and UTF-8. */
	private static @Nullable String unicodePath(byte @Nullable [] extra, byte[] name) {
		ByteBuffer fields = ByteBuffer.wrap((extra != null) ? extra : new byte[0]).order(ByteOrder.LITTLE_ENDIAN);
		while (fields.remaining() >= 4) {
			int id = Short.toUnsignedInt(fields.getShort());
			int size = Math.min(Short.toUnsignedInt(fields.getShort()), fields.remaining());
			int start = fields.position();
			if (id == UNICODE_PATH && size > 5 && fields.get(start) == 1) {
				CRC32 crc = new CRC32();
				crc.update(name);
				return (fields.getInt(start + 1) == (int) crc.getValue()) ? utf8(fields.slice(start + 5, size - 5))
						: null;
			}
			fields.position(start + size);
		}
		return null;
	}

	private static @Nullable String utf8(ByteBuffer bytes) {
		try {
			return StandardCharsets.UTF_8.newDecoder().decode(bytes).toString();
		}
		catch (CharacterCodingException ex) {
			return null;
		}
	}

	private static final class Raw extends Charset {

		Raw() {
			super("x-unitofwork-raw", null);
		}

		@Override
		public boolean contains(Charset other) {
			return equals(other);
		}

		@Override
		public CharsetDecoder newDecoder() {
			return new CharsetDecoder(this, 1, 1) {

				@Override
				protected CoderResult decodeLoop(ByteBuffer in, CharBuffer out) {
					while (in.hasRemaining() && out.hasRemaining()) {
						int b = Byte.toUnsignedInt(in.get());
						out.put((char) ((b < 0x80) ? b : HIGH_BYTES + b));
					}
					return in.hasRemaining() ? CoderResult.OVERFLOW : CoderResult.UNDERFLOW;
				}

			};
		}

		@Override
		public CharsetEncoder newEncoder() {
			return new CharsetEncoder(this, 1, 1) {

				@Override
				protected CoderResult encodeLoop(CharBuffer in, ByteBuffer out) {
					while (in.hasRemaining() && out.hasRemaining()) {
						out.put((byte) in.get());
					}
					return in.hasRemaining() ? CoderResult.OVERFLOW : CoderResult.UNDERFLOW;
				}

			};
		}

	}

}
