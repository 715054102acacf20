package dev.unitofwork.internal.servlet;

import java.io.IOException;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;

/**
 * Holds a request open through each dispatch.
 *
 * @param requests the threads' requests
 */
public record RequestFilter(RequestRegistries requests) implements Filter {

	@Override
	public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
			throws IOException, ServletException {
		RequestRegistries.Binding binding = this.requests.beginDispatch(request);
		try {
			chain.doFilter(request, response);
		}
		finally {
			this.requests.endDispatch(request, binding);
		}
	}

}
