package dev.unitofwork.testing;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.http.ExecutableHttpRequest;
import software.amazon.awssdk.http.HttpExecuteRequest;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.http.SdkHttpClient;
import software.amazon.awssdk.http.SdkHttpRequest;
import software.amazon.awssdk.http.SdkHttpResponse;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.retries.api.BackoffStrategy;
import software.amazon.awssdk.services.s3.S3Client;

/**
 * Lies between an S3 client and its server. It records each request, and lets a test
 * answer, delay or lose it.
 */
public final class S3Wire implements SdkHttpClient {

	/** Such as "GET bytes=5-" or "POST uploads". */
	public final List<String> requests = new CopyOnWriteArrayList<>();

	private final SdkHttpClient real = Apache5HttpClient.create();

	public volatile Fault fault = (name, send) -> send.call();

	/** For the requests that tell a database from its copies, which are not recorded. */
	public volatile Fault tokenFault = (name, send) -> send.call();

	/** Returns a client that tries each request as often, without a pause. */
	public S3Client client(String endpoint, int attempts) {
		return S3Proxy.builder(endpoint)
			.httpClient(this)
			.overrideConfiguration((settings) -> settings.retryStrategy(
					(retries) -> retries.maxAttempts(attempts).backoffStrategy(BackoffStrategy.retryImmediately())))
			.build();
	}

	public static HttpExecuteResponse refusal(int status, String code) {
		return HttpExecuteResponse.builder()
			.response(SdkHttpResponse.builder().statusCode(status).build())
			.responseBody(AbortableInputStream.create(new ByteArrayInputStream(
					("<Error><Code>" + code + "</Code><Message>for " + S3Proxy.KEY + "</Message></Error>")
						.getBytes(StandardCharsets.UTF_8))))
			.build();
	}

	/** Returns a status of 200, with a body and no headers. */
	public static HttpExecuteResponse answer(String body) {
		return HttpExecuteResponse.builder()
			.response(SdkHttpResponse.builder().statusCode(200).build())
			.responseBody(AbortableInputStream.create(new ByteArrayInputStream(body.getBytes(StandardCharsets.UTF_8))))
			.build();
	}

	@Override
	public ExecutableHttpRequest prepareRequest(HttpExecuteRequest request) {
		SdkHttpRequest http = request.httpRequest();
		String name = Stream
			.of(Stream.of(http.method().name()), http.firstMatchingHeader("Range").stream(),
					Stream.of("uploads", "uploadId", "list-type").filter(http.rawQueryParameters()::containsKey))
			.flatMap(Function.identity())
			.collect(Collectors.joining(" "));
		return new ExecutableHttpRequest() {

			@Override
			public HttpExecuteResponse call() throws IOException {
				boolean token = S3Proxy.isToken(http.encodedPath() + http.rawQueryParameters());
				if (!token) {
					S3Wire.this.requests.add(name);
				}
				// Read now, so that it can be sent after its caller has given up.
				byte[] body = request.contentStreamProvider().isPresent()
						? request.contentStreamProvider().get().newStream().readAllBytes() : null;
				return (token ? S3Wire.this.tokenFault : S3Wire.this.fault).answer(name,
						S3Wire.this.real.prepareRequest(HttpExecuteRequest.builder()
							.request(http)
							.contentStreamProvider((body != null) ? () -> new ByteArrayInputStream(body) : null)
							.build()));
			}

			@Override
			public void abort() {
			}

		};
	}

	@Override
	public void close() {
		this.real.close();
	}

	/** What becomes of a request. */
	@FunctionalInterface
	public interface Fault {

		HttpExecuteResponse answer(String name, ExecutableHttpRequest send) throws IOException;

	}

}
