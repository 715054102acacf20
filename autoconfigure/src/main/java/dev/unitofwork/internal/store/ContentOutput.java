package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.OutputStream;

import dev.unitofwork.file.Content;
import org.jspecify.annotations.Nullable;

/**
 * The stream that an application writes a file to. It remembers its first failure, which
 * a {@link java.io.PrintWriter} on top of it would swallow. Closing it closes nothing.
 */
public final class ContentOutput extends OutputStream {

	private final OutputStream target;

	private volatile @Nullable IOException failure;

	private long size;

	private ContentOutput(OutputStream target) {
		this.target = target;
	}

	/** Has content write itself to a stream, flushes that, and returns the length. */
	public static long write(Content content, OutputStream target) throws IOException {
		ContentOutput out = new ContentOutput(target);
		try {
			content.writeTo(out);
			out.flush();
			return out.size;
		}
		finally {
			out.failure = new IOException("The stream of a staged file ends with the call that it was given to");
		}
	}

	@Override
	public void write(int value) throws IOException {
		attempt((out) -> out.write(value));
		this.size++;
	}

	@Override
	public void write(byte[] bytes, int offset, int length) throws IOException {
		attempt((out) -> out.write(bytes, offset, length));
		this.size += length;
	}

	@Override
	public void flush() throws IOException {
		attempt(OutputStream::flush);
	}

	@Override
	public void close() throws IOException {
		// A failure is thrown by the last flush.
		if (this.failure == null) {
			flush();
		}
	}

	private void attempt(Content step) throws IOException {
		IOException earlier = this.failure;
		if (earlier != null) {
			// A new one, as try-with-resources cannot suppress an exception on itself.
			throw new IOException(earlier.getMessage(), earlier);
		}
		try {
			step.writeTo(this.target);
		}
		catch (IOException ex) {
			this.failure = ex;
			throw ex;
		}
	}

}
