package dev.unitofwork.internal.bucket;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.CommonPrefix;
import software.amazon.awssdk.services.s3.model.CompletedPart;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.ListMultipartUploadsRequest;
import software.amazon.awssdk.services.s3.model.ListMultipartUploadsResponse;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Request;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.MultipartUpload;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;
import software.amazon.awssdk.services.s3.model.UploadPartResponse;

/**
 * The requests that a store makes, for the keys below one folder. Each failure is an
 * {@link IOException} that names the bucket and the permission that the request takes.
 *
 * @param client the application's client
 * @param bucket the bucket
 * @param root what all keys start with
 */
record ObjectClient(S3Client client, String bucket, String root) {

	private static final int FORBIDDEN = 403;

	private static final int NOT_FOUND = 404;

	private static final String PUT = "s3:PutObject";

	private static final String LIST = "s3:ListBucket";

	private static final String LIST_UPLOADS = "s3:ListBucketMultipartUploads";

	ObjectClient below(String folder) {
		return new ObjectClient(this.client, this.bucket, this.root + folder);
	}

	void put(String key, String type, byte[] bytes, int length) throws IOException {
		confirmed(PUT,
				send(PUT,
						() -> this.client.putObject(
								(request) -> request.bucket(this.bucket).key(this.root + key).contentType(type),
								bodyOf(bytes, length, type)))
					.eTag());
	}

	/** Returns the id of a new multipart upload. */
	String begin(String key, String type) throws IOException {
		return confirmed(PUT,
				send(PUT,
						() -> this.client.createMultipartUpload(
								(request) -> request.bucket(this.bucket).key(this.root + key).contentType(type)))
					.uploadId());
	}

	CompletedPart putPart(String key, String upload, int number, byte[] bytes, int length) throws IOException {
		UploadPartResponse part = send(PUT, () -> this.client.uploadPart(
				(request) -> request.bucket(this.bucket).key(this.root + key).uploadId(upload).partNumber(number),
				bodyOf(bytes, length, "application/octet-stream")));
		return CompletedPart.builder().partNumber(number).eTag(confirmed(PUT, part.eTag())).build();
	}

	void complete(String key, String upload, List<CompletedPart> parts) throws IOException {
		confirmed(PUT,
				send(PUT,
						() -> this.client.completeMultipartUpload((request) -> request.bucket(this.bucket)
							.key(this.root + key)
							.uploadId(upload)
							.multipartUpload((all) -> all.parts(parts))))
					.eTag());
	}

	/**
	 * Requires the value that shows a success, as a status of 200 may precede a failure.
	 */
	private String confirmed(String permission, @Nullable String evidence) throws IOException {
		if (evidence == null || evidence.isEmpty()) {
			throw unconfirmed(permission);
		}
		return evidence;
	}

	private IOException unconfirmed(String permission) {
		return new IOException("The bucket " + Text.quote(this.bucket) + " did not confirm " + permission
				+ ": its answer was incomplete");
	}

	/** One that the SDK can send again, without a copy. */
	private static RequestBody bodyOf(byte[] bytes, int length, String type) {
		return RequestBody.fromContentProvider(() -> new ByteArrayInputStream(bytes, 0, length), length, type);
	}

	ResponseInputStream<GetObjectResponse> get(String key, long from) throws IOException {
		return send("s3:GetObject",
				() -> this.client.getObject((request) -> request.bucket(this.bucket)
					.key(this.root + key)
					.range((from > 0) ? "bytes=" + from + "-" : null)));
	}

	void delete(String key) throws IOException {
		unlessGone(() -> send("s3:DeleteObject",
				() -> this.client.deleteObject((request) -> request.bucket(this.bucket).key(this.root + key))));
	}

	/** Returns the keys that start with a text, which must be few. */
	List<String> keys(String start) throws IOException {
		return list(start, null, (page) -> page.contents().stream().map(S3Object::key));
	}

	/** Returns the folders whose names start with a text, with their slashes. */
	List<String> folders(String start) throws IOException {
		return list(start, "/", (page) -> page.commonPrefixes().stream().map(CommonPrefix::prefix));
	}

	private List<String> list(String start, @Nullable String delimiter,
			Function<ListObjectsV2Response, Stream<String>> keysOf) throws IOException {
		List<String> keys = new ArrayList<>();
		Set<String> markers = new HashSet<>();
		ListObjectsV2Request.Builder request = ListObjectsV2Request.builder()
			.bucket(this.bucket)
			.prefix(this.root + start)
			.delimiter(delimiter);
		ListObjectsV2Response page;
		do {
			page = send(LIST, () -> this.client.listObjectsV2(request.build()));
			keysOf.apply(page).forEach((key) -> keys.add(key.substring(this.root.length())));
			request.continuationToken(page.nextContinuationToken());
		}
		while (continues(LIST, page.isTruncated(), page.nextContinuationToken(), markers));
		return keys;
	}

	/** Aborts the unfinished uploads of one key, as MinIO finds them by no less. */
	void abortUploads(String key) throws IOException {
		Set<String> markers = new HashSet<>();
		ListMultipartUploadsRequest.Builder request = ListMultipartUploadsRequest.builder()
			.bucket(this.bucket)
			.prefix(this.root + key);
		ListMultipartUploadsResponse page;
		do {
			page = send(LIST_UPLOADS, () -> this.client.listMultipartUploads(request.build()));
			for (MultipartUpload upload : page.uploads()) {
				abort(upload.key().substring(this.root.length()), upload.uploadId());
			}
			request.keyMarker(page.nextKeyMarker()).uploadIdMarker(page.nextUploadIdMarker());
		}
		while (continues(LIST_UPLOADS, page.isTruncated(), page.nextKeyMarker() + " " + page.nextUploadIdMarker(),
				markers));
	}

	/** Whether a listing has another page. It ends only where the server says so. */
	private boolean continues(String permission, @Nullable Boolean truncated, @Nullable String marker,
			Set<String> earlierMarkers) throws IOException {
		if (truncated == null || (truncated && !earlierMarkers.add(confirmed(permission, marker)))) {
			throw unconfirmed(permission);
		}
		return truncated;
	}

	void abort(String key, String upload) throws IOException {
		unlessGone(() -> send("s3:AbortMultipartUpload", () -> this.client
			.abortMultipartUpload((request) -> request.bucket(this.bucket).key(this.root + key).uploadId(upload))));
	}

	/** Makes a request for which it is no failure that its object does not exist. */
	static void unlessGone(Callable<?> request) throws IOException {
		Throwable failure = Failures.attempt(request::call);
		if (failure != null && !(failure instanceof NoSuchFileException)) {
			throw Failures.rethrow(failure);
		}
	}

	private <R> R send(String permission, Supplier<R> request) throws IOException {
		try {
			return request.get();
		}
		catch (SdkException | UncheckedIOException ex) {
			String bucket = "The bucket " + Text.quote(this.bucket);
			if (!(ex instanceof S3Exception refusal)) {
				throw new IOException(bucket + " gave no answer to " + permission + ": " + Text.oneLine(ex.toString()),
						ex);
			}
			// By its code, as a server's text may repeat the credentials.
			String code = (refusal.awsErrorDetails() != null) ? String.valueOf(refusal.awsErrorDetails().errorCode())
					: "";
			if (code.equals("NoSuchBucket")) {
				throw new IOException(bucket + " does not exist", ex);
			}
			String answer = bucket + " answered " + permission + " with " + refusal.statusCode() + " "
					+ Text.oneLine(code);
			if (refusal.statusCode() == FORBIDDEN || code.matches(".*(Auth|Signature|AccessKey|Token|Credential).*")) {
				throw new IOException(answer + ". Check the client's credentials, and that they have this permission",
						S3Exception.builder()
							.message(answer)
							.statusCode(refusal.statusCode())
							.requestId(refusal.requestId())
							.build());
			}
			IOException failure = (refusal.statusCode() == NOT_FOUND) ? new NoSuchFileException(null, null, answer)
					: new IOException(answer);
			failure.initCause(ex);
			throw failure;
		}
	}

}
