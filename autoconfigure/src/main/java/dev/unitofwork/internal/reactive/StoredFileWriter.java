package dev.unitofwork.internal.reactive;

import java.io.IOException;
import java.io.InputStream;
import java.util.Map;

import dev.unitofwork.file.StoredFile;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

import org.springframework.core.ResolvableType;
import org.springframework.core.io.AbstractResource;
import org.springframework.core.io.Resource;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.codec.ResourceHttpMessageWriter;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.config.WebFluxConfigurer;

/**
 * Gives a {@link StoredFile} its type by name. WebFlux would call it whatever the client
 * accepts first: HTML for a browser, and JSON for most others.
 */
public final class StoredFileWriter extends ResourceHttpMessageWriter implements WebFluxConfigurer {

	@Override
	public void configureHttpMessageCodecs(ServerCodecConfigurer codecs) {
		codecs.customCodecs().register(this);
	}

	@Override
	public boolean canWrite(ResolvableType type, @Nullable MediaType mediaType) {
		return type.toClass() == Resource.class || StoredFile.class.isAssignableFrom(type.toClass());
	}

	@Override
	public Mono<Void> write(Publisher<? extends Resource> body, @Nullable ResolvableType actualType,
			ResolvableType type, @Nullable MediaType selected, ServerHttpRequest request, ServerHttpResponse response,
			Map<String, Object> hints) {
		boolean declared = response.getHeaders().getContentType() != null
				|| request.getAttributes().containsKey(HandlerMapping.PRODUCIBLE_MEDIA_TYPES_ATTRIBUTE);
		return Mono.from(body)
			.flatMap((resource) -> super.write(Mono.just(withoutBytesForHead(resource, request)), actualType, type,
					(declared || !(resource instanceof StoredFile)) ? selected : null, request, response, hints));
	}

	/** WebFlux would read them all, to drop them. */
	private static Resource withoutBytesForHead(Resource resource, ServerHttpRequest request) {
		if (!(resource instanceof StoredFile file) || !HttpMethod.HEAD.equals(request.getMethod())) {
			return resource;
		}
		return new AbstractResource() {

			@Override
			public long contentLength() throws IOException {
				return file.contentLength();
			}

			@Override
			public @Nullable String getFilename() {
				return file.getFilename();
			}

			@Override
			public String getDescription() {
				return file.getDescription();
			}

			@Override
			public InputStream getInputStream() {
				return InputStream.nullInputStream();
			}

		};
	}

}
