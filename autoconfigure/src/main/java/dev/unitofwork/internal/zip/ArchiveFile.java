package dev.unitofwork.internal.zip;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * An archive's bytes, by their position. A failure to read them is unchecked, which tells
 * it from a decoder's complaint about them.
 */
final class ArchiveFile implements Closeable {

	static final int LOCAL_HEADER = 0x04034b50;

	static final int LOCAL_HEADER_SIZE = 30;

	private static final int CHUNK = 64 * 1024;

	final String name;

	final long size;

	private final SeekableByteChannel channel;

	ArchiveFile(Path path) throws IOException {
		this.name = String.valueOf(path.getFileName());
		this.size = Files.size(path);
		this.channel = Files.newByteChannel(path);
	}

	/** Returns as many of some bytes as there are. */
	ByteBuffer read(long position, int length) throws IOException {
		return ByteBuffer.wrap((position < 0) ? new byte[0] : slice(position, length).readNBytes(length))
			.order(ByteOrder.LITTLE_ENDIAN);
	}

	boolean hasSignature(long position, int signature) throws IOException {
		ByteBuffer bytes = read(position, Integer.BYTES);
		return bytes.limit() == Integer.BYTES && bytes.getInt() == signature;
	}

	/**
	 * Whether an entry begins in a range. The code of a self-extractor has only the
	 * signature.
	 */
	boolean hasEntryIn(long from, long to) throws IOException {
		for (long start = from; start < to; start += CHUNK) {
			ByteBuffer chunk = read(start, (int) Math.min(to - start, CHUNK + Integer.BYTES - 1));
			for (int at = 0; at + Integer.BYTES <= chunk.limit(); at++) {
				if (chunk.getInt(at) == LOCAL_HEADER && isEntry(start + at)) {
					return true;
				}
			}
		}
		return false;
	}

	private boolean isEntry(long position) throws IOException {
		ByteBuffer header = read(position, LOCAL_HEADER_SIZE + 1);
		// A version, a method and a name that can be.
		return header.limit() > LOCAL_HEADER_SIZE && Byte.toUnsignedInt(header.get(4)) < 100
				&& Short.toUnsignedInt(header.getShort(8)) < 100 && header.getShort(26) > 0
				&& header.getShort(26) <= 4096 && header.get(LOCAL_HEADER_SIZE) != 0;
	}

	InputStream slice(long start, long length) {
		return new InputStream() {

			private long done;

			@Override
			public int read() {
				byte[] one = new byte[1];
				return (read(one, 0, 1) > 0) ? Byte.toUnsignedInt(one[0]) : -1;
			}

			@Override
			public int read(byte[] bytes, int offset, int count) {
				if (count == 0 || this.done >= length || start + this.done >= ArchiveFile.this.size) {
					return (count == 0) ? 0 : -1;
				}
				try {
					int read = ArchiveFile.this.channel.position(start + this.done)
						.read(ByteBuffer.wrap(bytes, offset, (int) Math.min(count, length - this.done)));
					this.done += Math.max(0, read);
					return read;
				}
				catch (IOException ex) {
					throw new UncheckedIOException(ex);
				}
			}

		};
	}

	@Override
	public void close() throws IOException {
		this.channel.close();
	}

}
