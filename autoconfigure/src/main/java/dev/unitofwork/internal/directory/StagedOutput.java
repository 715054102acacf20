package dev.unitofwork.internal.directory;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

import dev.unitofwork.file.Content;
import dev.unitofwork.internal.disk.DiskAction;
import dev.unitofwork.internal.journal.Fingerprint;
import org.jspecify.annotations.Nullable;

/**
 * The stream into a staged file. It remembers its first failure, which a
 * {@link java.io.PrintWriter} on top of it would swallow.
 */
final class StagedOutput extends OutputStream {

	private final CheckedOutputStream file;

	private final OutputStream buffer;

	private volatile @Nullable IOException failure;

	private long size;

	private StagedOutput(FileChannel channel) {
		this.file = new CheckedOutputStream(Channels.newOutputStream(channel), new CRC32C());
		this.buffer = new BufferedOutputStream(this.file);
	}

	/** Streams content into a new file, and syncs that. */
	static Fingerprint write(Path file, Content content) throws IOException {
		try (FileChannel channel = FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
			StagedOutput out = new StagedOutput(channel);
			try {
				content.writeTo(out);
				out.flush();
			}
			finally {
				out.failure = new IOException("The stream of a staged file ends with the call that it was given to");
			}
			channel.force(true);
			return new Fingerprint(out.size, out.file.getChecksum().getValue());
		}
	}

	@Override
	public void write(int value) throws IOException {
		attempt(() -> this.buffer.write(value));
		this.size++;
	}

	@Override
	public void write(byte[] bytes, int offset, int length) throws IOException {
		attempt(() -> this.buffer.write(bytes, offset, length));
		this.size += length;
	}

	@Override
	public void flush() throws IOException {
		attempt(this.buffer::flush);
	}

	@Override
	public void close() throws IOException {
		// The channel must stay open for the sync. A failure is thrown by the last flush.
		if (this.failure == null) {
			flush();
		}
	}

	private void attempt(DiskAction action) throws IOException {
		IOException earlier = this.failure;
		if (earlier != null) {
			// A new one, as try-with-resources cannot suppress an exception on itself.
			throw new IOException(earlier.getMessage(), earlier);
		}
		try {
			action.run();
		}
		catch (IOException ex) {
			this.failure = ex;
			throw ex;
		}
	}

}
