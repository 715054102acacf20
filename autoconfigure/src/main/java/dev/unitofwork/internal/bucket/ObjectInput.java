package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.InputStream;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/**
 * Reads an object. It asks for it only at the first read, and from the place that was
 * skipped to: that is how Spring MVC serves a range.
 */
final class ObjectInput extends InputStream {

	/** Up to here, reading the rest costs less than a new connection. */
	private static final int DRAINED = 64 * 1024;

	private final BucketObject object;

	private @Nullable ResponseInputStream<GetObjectResponse> body;

	private long position;

	private boolean closed;

	ObjectInput(BucketObject object) {
		this.object = object;
	}

	InputStream connect() throws IOException {
		if (this.closed) {
			throw new IOException("The stream is closed");
		}
		if (this.body == null) {
			this.body = this.object.objects().get(this.object.key(), this.position);
			Long length = this.body.response().contentLength();
			if (length != null && length != left()) {
				close();
				throw damaged();
			}
		}
		return this.body;
	}

	private long left() {
		return this.object.size() - this.position;
	}

	private IOException damaged() {
		return new IOException("The object " + this.object.objects().root() + this.object.key() + " in the bucket "
				+ Text.quote(this.object.objects().bucket()) + " did not give the " + this.object.size()
				+ " bytes that were written");
	}

	@Override
	public int read() throws IOException {
		byte[] one = new byte[1];
		return (read(one, 0, 1) > 0) ? Byte.toUnsignedInt(one[0]) : -1;
	}

	@Override
	public int read(byte[] bytes, int offset, int length) throws IOException {
		if (length == 0 || (left() == 0 && this.body == null)) {
			return (length == 0) ? 0 : -1;
		}
		try {
			int count = connect().read(bytes, offset, length);
			if (count < 0 && left() > 0) {
				throw damaged();
			}
			this.position += Math.max(0, count);
			return count;
		}
		catch (SdkException ex) {
			throw new IOException("Could not read from the bucket " + Text.quote(this.object.objects().bucket()), ex);
		}
	}

	@Override
	public long skip(long count) throws IOException {
		long skipped = Math.max(0, Math.min(count, left()));
		if (this.body != null && skipped <= DRAINED) {
			return super.skip(skipped);
		}
		disconnect();
		this.position += skipped;
		return skipped;
	}

	@Override
	public void close() throws IOException {
		this.closed = true;
		disconnect();
	}

	private void disconnect() throws IOException {
		ResponseInputStream<GetObjectResponse> open = this.body;
		this.body = null;
		// The SDK's close() would read all that is left.
		if (open != null && left() > DRAINED) {
			open.abort();
		}
		else if (open != null) {
			open.close();
		}
	}

}
