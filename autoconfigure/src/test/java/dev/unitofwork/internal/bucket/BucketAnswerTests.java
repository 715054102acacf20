package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * A status of 200 alone is no evidence that a request has worked.
 */
class BucketAnswerTests {

	private final S3Wire wire = new S3Wire();

	private final ObjectClient objects = new ObjectClient(this.wire.client(S3Proxy.endpoint(), 1), S3Proxy.newBucket(),
			"");

	@AfterEach
	void close() {
		this.wire.close();
	}

	@ParameterizedTest
	@ValueSource(strings = { "PUT", "POST uploads", "PUT uploadId", "POST uploadId" })
	void anUploadWithAnEmptyAnswerRollsTheUnitBack(String request) throws IOException {
		try (Stores app = new Stores(Stores.Kind.BUCKET, Db.Kind.H2)) {
			S3Store store = app.openBucket(this.wire.client(S3Proxy.endpoint(), 1));
			this.wire.fault = (name, send) -> name.equals(request) ? S3Wire.answer("") : send.call();
			assertThatThrownBy(() -> app.commit(() -> {
				app.db.insert("row");
				store.write("small", new byte[1]);
				store.write("large", new byte[ObjectOutput.PART + 1]);
			})).hasStackTraceContaining("did not confirm");
			assertThat(app.db.rows()).isEmpty();
			app.assertClean();
		}
	}

	@Test
	void listingsGoOnAfterAnEmptyPage() throws IOException {
		this.objects.put("a/b", "text/plain", new byte[1], 1);
		this.objects.begin("large", "text/plain");
		AtomicBoolean emptyPageNext = new AtomicBoolean();
		this.wire.fault = (name, send) -> !emptyPageNext.getAndSet(false) ? send.call()
				: S3Wire
					.answer("<Result><IsTruncated>true</IsTruncated><NextContinuationToken>0</NextContinuationToken>"
							+ "<NextKeyMarker>0</NextKeyMarker></Result>");
		emptyPageNext.set(true);
		assertThat(this.objects.folders("")).containsExactly("a/");
		emptyPageNext.set(true);
		assertThat(this.objects.keys("a")).containsExactly("a/b");
		emptyPageNext.set(true);
		this.objects.abortUploads("large");
		assertThat(S3Proxy.contents(this.objects.bucket())).containsExactly("a/b");
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "<Result><IsTruncated>true</IsTruncated></Result>",
			"<Result><IsTruncated>true</IsTruncated><NextContinuationToken>same</NextContinuationToken>"
					+ "<NextKeyMarker>same</NextKeyMarker></Result>" })
	void aListingWithoutAnEndIsNotTakenForEmpty(String page) {
		this.wire.fault = (name, send) -> S3Wire.answer(page);
		assertThatIOException().isThrownBy(() -> this.objects.folders("")).withMessageContaining("did not confirm");
		assertThatIOException().isThrownBy(() -> this.objects.keys("")).withMessageContaining("did not confirm");
		assertThatIOException().isThrownBy(() -> this.objects.abortUploads("a"))
			.withMessageContaining("did not confirm");
	}

}
