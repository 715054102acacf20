package dev.unitofwork.internal.zip;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;
import java.util.zip.ZipException;

/**
 * What the end of an archive says about its directory.
 *
 * @param start where the directory begins in the file
 * @param size its length
 * @param entries how many entries it has, perhaps less a multiple of 65,536
 * @param padding how many bytes stand before the archive, which its offsets leave out
 * @param part the number of this file in a split archive
 */
record ZipEnd(long start, long size, long entries, long padding, long part) {

	private static final int END = 0x06054b50;

	private static final int END_SIZE = 22;

	private static final int END64 = 0x06064b50;

	private static final int END64_SIZE = 56;

	private static final int LOCATOR = 0x07064b50;

	private static final int LOCATOR_SIZE = 20;

	private static final int FIRST_PART = 0x08074b50;

	/** Covers a comment, and bytes after it. */
	private static final int TAIL = 1024 * 1024;

	private static final int MAX_CANDIDATES = 64;

	/**
	 * Files that can hold a whole ZIP as it is: tar, 7z, RAR, old Office, PDF, gzip, XZ,
	 * Zstandard, CAB and ar.
	 */
	private static final Pattern CONTAINER = Pattern
		.compile("(?s).{257}ustar|7z\\xBC\\xAF|Rar!|\\xD0\\xCF\\x11\\xE0|%PDF-"
				+ "|\\x1F\\x8B\\x08|\\xFD7zXZ|\\(\\xB5/\\xFD|MSCF|!<arch>");

	private static final Pattern PART_NAME = Pattern.compile("(?i).*\\.(zx?\\d\\d+|zip\\.\\d\\d\\d)");

	/**
	 * Finds the end of the whole file's archive. One that has entries before or after it
	 * lies inside another, whose own end is gone.
	 */
	static ZipEnd find(ArchiveFile file) throws IOException {
		long from = Math.max(0, file.size - TAIL);
		ByteBuffer tail = file.read(from, (int) (file.size - from));
		int candidates = 0;
		long lastHeader = -1;
		for (int at = tail.limit() - END_SIZE; at >= 0 && candidates < MAX_CANDIDATES; at--) {
			if (lastHeader < 0 && tail.getInt(at) == ZipMember.HEADER) {
				lastHeader = from + at;
			}
			if (tail.getInt(at) == END) {
				candidates++;
				ZipEnd end = read(file, from + at);
				long after = from + at + END_SIZE + Short.toUnsignedInt(tail.getShort(at + 20));
				boolean alone = lastHeader < after && !file.hasEntryIn(0, end.padding)
						&& !file.hasEntryIn(after, file.size);
				if (alone && end.start >= 0 && end.padding >= 0 && end.hasDirectory(file)) {
					if (end.padding > 0 && isContainer(file)) {
						throw withoutEnd(file);
					}
					return end;
				}
				if (after == file.size && end.part > 0) {
					throw ZipRefusal.split();
				}
				if (after == file.size && end.size > 0 && end.padding < 0 && end.hasDirectory(file)
						&& !file.hasSignature(0, ArchiveFile.LOCAL_HEADER)) {
					throw new ZipException(
							"The archive has lost its start, or the file is the last part of a split archive");
				}
			}
		}
		throw withoutEnd(file);
	}

	private static boolean isContainer(ArchiveFile file) throws IOException {
		return PART_NAME.matcher(file.name).matches()
				|| CONTAINER.matcher(StandardCharsets.ISO_8859_1.decode(file.read(0, 512))).lookingAt();
	}

	private boolean hasDirectory(ArchiveFile file) throws IOException {
		return (this.size == 0) ? this.entries == 0 && !file.hasEntryIn(0, this.start)
				: file.hasSignature(this.start, ZipMember.HEADER);
	}

	private static ZipEnd read(ArchiveFile file, long position) throws IOException {
		if (file.hasSignature(position - LOCATOR_SIZE, LOCATOR)) {
			// Where it is said to be, unless bytes were put before the archive.
			for (long at : new long[] { position - LOCATOR_SIZE - END64_SIZE,
					file.read(position - 12, Long.BYTES).getLong() }) {
				ByteBuffer end = file.read(at, END64_SIZE);
				if (end.limit() == END64_SIZE && end.getInt(0) == END64) {
					return of(at, end.getLong(40), end.getLong(48), end.getLong(32),
							Integer.toUnsignedLong(end.getInt(16)));
				}
			}
		}
		ByteBuffer end = file.read(position, END_SIZE);
		return of(position, Integer.toUnsignedLong(end.getInt(12)), Integer.toUnsignedLong(end.getInt(16)),
				Short.toUnsignedInt(end.getShort(10)), Short.toUnsignedInt(end.getShort(4)));
	}

	private static ZipEnd of(long position, long size, long offset, long entries, long part) {
		long start = (size < 0 || offset < 0 || entries < 0) ? -1 : position - size;
		return new ZipEnd(start, size, entries, start - offset, part);
	}

	private static ZipException withoutEnd(ArchiveFile file) throws IOException {
		if (file.hasSignature(0, FIRST_PART) || PART_NAME.matcher(file.name).matches()) {
			return ZipRefusal.split();
		}
		String head = StandardCharsets.ISO_8859_1.decode(file.read(0, 2)).toString();
		if (head.isEmpty()) {
			return new ZipException("The file is not a ZIP archive: it is empty, or was cut short");
		}
		if ("PK".startsWith(head)) {
			return new ZipException(
					"The archive is damaged or cut short: it does not end with a directory of all its entries. "
							+ "It may also be the first of several parts, or have other data after it");
		}
		return new ZipException(!isContainer(file) && file.hasEntryIn(0, Math.min(file.size, TAIL))
				? "The file is not a whole ZIP archive: it is cut short, or one part of a split archive"
				: "The file is not a ZIP archive");
	}

}
