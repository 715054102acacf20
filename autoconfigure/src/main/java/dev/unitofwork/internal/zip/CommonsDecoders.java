package dev.unitofwork.internal.zip;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

import org.apache.commons.compress.archivers.zip.ZipArchiveInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream;
import org.apache.commons.compress.compressors.lzma.LZMACompressorInputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorInputStream;
import org.apache.commons.compress.compressors.zstandard.ZstdCompressorInputStream;

/**
 * The methods that take Commons Compress. This is loaded only where that is present.
 */
final class CommonsDecoders {

	/** An archive says how much memory it wants. The strongest presets take 65 MiB. */
	private static final int MEMORY_KIB = 128 * 1024;

	private static final int LZMA_END_MARKER_FLAG = 2;

	private static final int DESCRIPTOR_FLAG = 8;

	private CommonsDecoders() {
	}

	@SuppressWarnings("deprecation") // the builders are missing before 1.28
	static InputStream unpack(ZipMethod method, ZipMember member, InputStream packed) throws IOException {
		return switch (method) {
			case DEFLATE64 -> new Deflate64CompressorInputStream(packed);
			case BZIP2 -> new BZip2CompressorInputStream(packed, true);
			case XZ -> new XZCompressorInputStream(packed, true, MEMORY_KIB);
			case LZMA -> new LZMACompressorInputStream(join(lzmaHeader(member, packed), packed), MEMORY_KIB);
			case ZSTANDARD, EARLY_ZSTANDARD -> new ZstdCompressorInputStream(packed);
			default -> asArchive(member, packed);
		};
	}

	/** Turns the header that a ZIP has for LZMA into that of an LZMA file. */
	private static byte[] lzmaHeader(ZipMember member, InputStream packed) throws IOException {
		ByteBuffer given = ByteBuffer.wrap(packed.readNBytes(9)).order(ByteOrder.LITTLE_ENDIAN);
		return ByteBuffer.allocate(13)
			.order(ByteOrder.LITTLE_ENDIAN)
			.put(given.get(4))
			.putInt((int) Math.min(Integer.toUnsignedLong(given.getInt(5)), member.size))
			.putLong(((member.flags & LZMA_END_MARKER_FLAG) != 0) ? -1 : member.size)
			.array();
	}

	/**
	 * The decoders of the oldest methods are reached only through an archive of one
	 * entry.
	 */
	private static InputStream asArchive(ZipMember member, InputStream packed) throws IOException {
		ByteBuffer header = ByteBuffer.allocate(ArchiveFile.LOCAL_HEADER_SIZE)
			.order(ByteOrder.LITTLE_ENDIAN)
			.putInt(0, ArchiveFile.LOCAL_HEADER)
			.putShort(6, (short) (member.flags & ~DESCRIPTOR_FLAG))
			.putShort(8, (short) member.method)
			.putInt(18, (int) member.packedSize)
			.putInt(22, (int) member.size);
		ZipArchiveInputStream archive = new ZipArchiveInputStream(join(header.array(), packed));
		archive.getNextEntry();
		return archive;
	}

	private static InputStream join(byte[] header, InputStream rest) {
		return new SequenceInputStream(new ByteArrayInputStream(header), rest);
	}

}
