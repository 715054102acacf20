package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.OutputStream;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;

import software.amazon.awssdk.services.s3.model.CompletedPart;

import org.springframework.http.MediaTypeFactory;
import org.springframework.util.ClassUtils;

/**
 * Collects a file's bytes. Once they outgrow one part, it sends them as a multipart
 * upload.
 */
final class ObjectOutput extends OutputStream {

	static final int PART = 8 * 1024 * 1024;

	private static final int MAX_PARTS = 10_000;

	private final List<CompletedPart> parts = new ArrayList<>();

	private final ObjectClient objects;

	private final String type;

	private final Supplier<String> keyOfLarge;

	private byte[] buffer = new byte[0];

	private int count;

	private String key = "";

	private String upload = "";

	ObjectOutput(ObjectClient objects, String path, Supplier<String> keyOfLarge) {
		this.objects = objects;
		this.type = typeOf(path.substring(path.lastIndexOf('/') + 1));
		this.keyOfLarge = keyOfLarge;
	}

	private static String typeOf(String name) {
		Optional<String> type = ClassUtils.isPresent("org.springframework.http.MediaTypeFactory",
				ObjectOutput.class.getClassLoader()) ? Web.typeOf(name)
						: Optional.ofNullable(URLConnection.guessContentTypeFromName(name));
		return type.orElse("application/octet-stream");
	}

	@Override
	public void write(int value) throws IOException {
		write(new byte[] { (byte) value }, 0, 1);
	}

	@Override
	public void write(byte[] bytes, int offset, int length) throws IOException {
		Objects.checkFromIndexSize(offset, length, bytes.length);
		for (int done = 0; done < length;) {
			if (this.count == PART) {
				sendPart();
			}
			int next = Math.min(length - done, PART - this.count);
			if (this.count + next > this.buffer.length) {
				this.buffer = Arrays.copyOf(this.buffer, Math.min(PART, Math.max(this.count + next, 2 * this.count)));
			}
			System.arraycopy(bytes, offset + done, this.buffer, this.count, next);
			this.count += next;
			done += next;
		}
	}

	private void sendPart() throws IOException {
		if (this.upload.isEmpty()) {
			this.key = this.keyOfLarge.get();
			this.upload = this.objects.begin(this.key, this.type);
		}
		if (this.parts.size() == MAX_PARTS) {
			throw new IOException("A file in a bucket can have at most " + MAX_PARTS + " parts of 8 MiB");
		}
		this.parts.add(this.objects.putPart(this.key, this.upload, this.parts.size() + 1, this.buffer, this.count));
		this.count = 0;
	}

	boolean isLarge() {
		return !this.upload.isEmpty();
	}

	/** Ends a large file's upload, and returns its key. */
	String complete() throws IOException {
		sendPart();
		this.objects.complete(this.key, this.upload, this.parts);
		return this.key;
	}

	/** Sends a small file. */
	void put(String smallKey) throws IOException {
		this.objects.put(smallKey, this.type, this.buffer, this.count);
	}

	private static final class Web {

		static Optional<String> typeOf(String name) {
			return MediaTypeFactory.getMediaType(name).map(Object::toString);
		}

	}

}
