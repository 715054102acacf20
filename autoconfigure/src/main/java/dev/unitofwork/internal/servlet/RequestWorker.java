package dev.unitofwork.internal.servlet;

import java.util.concurrent.Callable;

import dev.unitofwork.AlreadyClosedException;
import org.jspecify.annotations.Nullable;

import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;

/**
 * Holds a request open while Spring's worker runs its {@link Callable} or streams its
 * body. After a timeout the response ends without waiting for that worker.
 *
 * @param requests the threads' requests
 * @param lifetime the request that the worker runs for
 */
record RequestWorker(RequestRegistries requests, RequestLifetime lifetime) implements CallableProcessingInterceptor {

	@Override
	public <T> void preProcess(NativeWebRequest request, Callable<T> task) {
		boolean holding = this.lifetime.hold();
		this.requests.bind(this.lifetime, holding);
		if (!holding && this.lifetime.isUsed()) {
			throw new AlreadyClosedException(this.lifetime.registry().describe() + " ended before its worker started");
		}
	}

	@Override
	public <T> void postProcess(NativeWebRequest request, Callable<T> task, @Nullable Object result) {
		// Spring also calls this after a preProcess that threw.
		this.requests.unbind(this.lifetime);
	}

}
