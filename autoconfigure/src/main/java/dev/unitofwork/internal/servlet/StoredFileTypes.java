package dev.unitofwork.internal.servlet;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;

import dev.unitofwork.file.StoredFile;
import org.jspecify.annotations.Nullable;

import org.springframework.core.MethodParameter;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.support.ResourceRegion;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.MediaTypeFactory;
import org.springframework.http.converter.HttpMessageConverter;
import org.springframework.http.converter.ResourceHttpMessageConverter;
import org.springframework.http.converter.ResourceRegionHttpMessageConverter;
import org.springframework.http.server.ServerHttpRequest;
import org.springframework.http.server.ServerHttpResponse;
import org.springframework.http.server.ServletServerHttpRequest;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.mvc.method.annotation.ResponseBodyAdvice;

/**
 * Gives a {@link StoredFile} its type by name. Spring MVC would call it whatever the
 * client accepts first: HTML for a browser, and JSON for most others.
 */
@ControllerAdvice
public final class StoredFileTypes implements ResponseBodyAdvice<Object> {

	@Override
	public boolean supports(MethodParameter returnType, Class<? extends HttpMessageConverter<?>> converter) {
		return ResourceHttpMessageConverter.class.isAssignableFrom(converter)
				|| ResourceRegionHttpMessageConverter.class.isAssignableFrom(converter);
	}

	@Override
	public @Nullable Object beforeBodyWrite(@Nullable Object body, MethodParameter returnType, MediaType selected,
			Class<? extends HttpMessageConverter<?>> converter, ServerHttpRequest request,
			ServerHttpResponse response) {
		Object first = (body instanceof List<?> ranges && !ranges.isEmpty()) ? ranges.get(0) : body;
		boolean declared = response.getHeaders().getContentType() != null
				|| (request instanceof ServletServerHttpRequest servlet && servlet.getServletRequest()
					.getAttribute(HandlerMapping.PRODUCIBLE_MEDIA_TYPES_ATTRIBUTE) != null);
		if (!declared
				&& ((first instanceof ResourceRegion range) ? range.getResource() : first) instanceof StoredFile file) {
			response.getHeaders()
				.setContentType(MediaTypeFactory.getMediaType(file).orElse(MediaType.APPLICATION_OCTET_STREAM));
		}
		if (body instanceof StoredFile file && HttpMethod.HEAD.equals(request.getMethod())) {
			// Spring would read it all, for the server to drop.
			response.getHeaders().setContentLength(lengthOf(file));
			return new ByteArrayResource(new byte[0]);
		}
		return body;
	}

	private static long lengthOf(StoredFile file) {
		try {
			return file.contentLength();
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

}
