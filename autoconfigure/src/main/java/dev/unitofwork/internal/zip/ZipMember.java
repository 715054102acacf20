package dev.unitofwork.internal.zip;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.ZipException;

import org.jspecify.annotations.Nullable;

/**
 * An entry of an archive's directory.
 */
final class ZipMember {

	static final int HEADER = 0x02014b50;

	private static final int HEADER_SIZE = 46;

	private static final int SIGNATURE_RECORD = 0x05054b50;

	private static final long IN_ZIP64 = 0xFFFFFFFFL;

	private static final int ZIP64_FIELD = 0x0001;

	private static final int UNICODE_PATH_FIELD = 0x7075;

	private static final int ENCRYPTED_FLAG = 1;

	private static final int UTF8_FLAG = 1 << 11;

	private static final int DOS_FOLDER = 0x10;

	private static final int UNIX_FOLDER = 4;

	final byte[] rawName;

	/** Its name, if the archive says how that is encoded. */
	final @Nullable String statedName;

	final boolean fromUnix;

	final int flags;

	final int method;

	final long crc;

	final long size;

	final long packedSize;

	private final long offset;

	private final int attributes;

	private ZipMember(ByteBuffer header, byte[] name, ByteBuffer extra, long padding) throws ZipException {
		this.rawName = name;
		this.fromUnix = header.get(5) == 3 || header.get(5) == 19;
		this.flags = Short.toUnsignedInt(header.getShort(8));
		this.method = Short.toUnsignedInt(header.getShort(10));
		this.crc = Integer.toUnsignedLong(header.getInt(16));
		this.attributes = header.getInt(38);
		ByteBuffer zip64 = field(extra, ZIP64_FIELD);
		this.size = widen(header.getInt(24), zip64);
		this.packedSize = widen(header.getInt(20), zip64);
		this.offset = padding + widen(header.getInt(42), zip64);
		this.statedName = ((this.flags & UTF8_FLAG) != 0)
				? ZipNames.decode(ByteBuffer.wrap(name), StandardCharsets.UTF_8)
				: unicodePath(field(extra, UNICODE_PATH_FIELD), name);
	}

	static List<ZipMember> readAll(ArchiveFile file, int maxEntries) throws IOException {
		ZipEnd end = ZipEnd.find(file);
		InputStream directory = new BufferedInputStream(file.slice(end.start(), end.size()));
		List<ZipMember> members = new ArrayList<>();
		for (ByteBuffer header = next(directory, HEADER_SIZE); !isLast(header); header = next(directory, HEADER_SIZE)) {
			if (header.limit() < HEADER_SIZE || header.getInt(0) != HEADER) {
				throw ZipRefusal.damaged("its directory cannot be read");
			}
			if (members.size() == maxEntries) {
				throw ZipRefusal.tooMany(Math.max(end.entries(), maxEntries + 1L) + " entries", maxEntries);
			}
			int part = Short.toUnsignedInt(header.getShort(34));
			if (end.part() > 0 && part != end.part()) {
				throw ZipRefusal.split();
			}
			members.add(new ZipMember(header, part(directory, header.getShort(28)).array(),
					part(directory, header.getShort(30)), end.padding()));
			part(directory, header.getShort(32));
		}
		// Some tools write 65,535 for "see Zip64", and then leave that out.
		if (members.size() < end.entries() && end.entries() != 0xFFFF) {
			throw ZipRefusal.damaged("its directory has " + members.size() + " of " + end.entries() + " entries");
		}
		return members;
	}

	private static boolean isLast(ByteBuffer header) {
		return header.limit() == 0 || (header.limit() >= Integer.BYTES && header.getInt(0) == SIGNATURE_RECORD);
	}

	private static ByteBuffer next(InputStream directory, int length) throws IOException {
		return ByteBuffer.wrap(directory.readNBytes(length)).order(ByteOrder.LITTLE_ENDIAN);
	}

	private static ByteBuffer part(InputStream directory, short length) throws IOException {
		ByteBuffer part = next(directory, Short.toUnsignedInt(length));
		if (part.limit() < Short.toUnsignedInt(length)) {
			throw ZipRefusal.damaged("its directory cannot be read");
		}
		return part;
	}

	/** Returns an extra field's content, which is empty if there is none. */
	private static ByteBuffer field(ByteBuffer extra, int id) {
		for (int at = 0; at + 4 <= extra.limit();) {
			int size = Math.min(Short.toUnsignedInt(extra.getShort(at + 2)), extra.limit() - at - 4);
			if (Short.toUnsignedInt(extra.getShort(at)) == id) {
				return extra.slice(at + 4, size).order(ByteOrder.LITTLE_ENDIAN);
			}
			at += 4 + size;
		}
		return ByteBuffer.allocate(0);
	}

	private static long widen(int value, ByteBuffer zip64) throws ZipException {
		long narrow = Integer.toUnsignedLong(value);
		long wide = (narrow == IN_ZIP64 && zip64.remaining() >= Long.BYTES) ? zip64.getLong() : narrow;
		if (wide < 0) {
			throw ZipRefusal.damaged("its directory has an impossible size");
		}
		return wide;
	}

	/** The field holds a version, the CRC of the name that it stands for, and UTF-8. */
	private static @Nullable String unicodePath(ByteBuffer field, byte[] name) {
		CRC32 crc = new CRC32();
		crc.update(name);
		return (field.limit() > 5 && field.get() == 1 && field.getInt() == (int) crc.getValue())
				? ZipNames.decode(field, StandardCharsets.UTF_8) : null;
	}

	boolean isEncrypted() {
		return (this.flags & ENCRYPTED_FLAG) != 0;
	}

	/** Some tools give a folder the size that their file system does. */
	boolean hasContent() {
		return this.size > 0 && this.packedSize > 0;
	}

	boolean isMarkedAsFolder() {
		int unixType = this.fromUnix ? this.attributes >>> 28 : 0;
		return (unixType != 0) ? unixType == UNIX_FOLDER : (this.attributes & DOS_FOLDER) != 0;
	}

	/** Opens its bytes as they are packed. */
	InputStream packed(ArchiveFile file) throws IOException {
		ByteBuffer header = file.read(this.offset, ArchiveFile.LOCAL_HEADER_SIZE);
		if (header.limit() < ArchiveFile.LOCAL_HEADER_SIZE || header.getInt(0) != ArchiveFile.LOCAL_HEADER) {
			throw new ZipException("it is not where the directory says");
		}
		long start = this.offset + header.limit() + Short.toUnsignedInt(header.getShort(26))
				+ Short.toUnsignedInt(header.getShort(28));
		return new BufferedInputStream(file.slice(start, this.packedSize),
				(int) Math.min(this.packedSize, 64 * 1024 - 1) + 1);
	}

}
