package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;

import dev.unitofwork.internal.store.StoredContent;
import dev.unitofwork.internal.support.Futures;
import org.jspecify.annotations.Nullable;

/**
 * An object, which never changes.
 *
 * @param objects where it is
 * @param key its key there
 * @param size its length
 * @param modified when it was written
 * @param upload ends once it is there, if it may still be on its way
 */
record BucketObject(ObjectClient objects, String key, long size, Instant modified,
		@Nullable CompletableFuture<?> upload) implements StoredContent {

	void awaitUpload() throws IOException {
		try {
			if (this.upload != null) {
				Futures.await(this.upload);
			}
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new InterruptedIOException("The wait for an upload was interrupted");
		}
		catch (ExecutionException ex) {
			Throwable failure = Objects.requireNonNullElse(ex.getCause(), ex);
			throw new IOException(failure.getMessage(), failure);
		}
	}

	@Override
	public ObjectInput open(String path) throws IOException {
		awaitUpload();
		return new ObjectInput(this);
	}

	@Override
	public InputStream read(String path) throws IOException {
		ObjectInput in = open(path);
		in.connect();
		return in;
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof BucketObject object && this.key.equals(object.key);
	}

	@Override
	public int hashCode() {
		return this.key.hashCode();
	}

}
