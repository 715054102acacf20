package dev.unitofwork.consumer;

import java.io.IOException;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.UnitOfWork;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;

import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/**
 * A page that fails, and an error page that still finds the request's resources open.
 */
@RestController
class Pages {

	private static final String HANDLE = "handle";

	@GetMapping("/failing")
	@UnitOfWork
	void failing(DisposalRegistry registry, HttpServletRequest request, HttpServletResponse response)
			throws IOException {
		request.setAttribute(HANDLE, registry.defer("resource", Thread::yield));
		response.sendError(HttpServletResponse.SC_GONE);
	}

	@GetMapping("/error")
	ResponseEntity<Void> error(HttpServletRequest request) {
		boolean closed = request.getAttribute(HANDLE) instanceof Handle<?> handle && !handle.isOpen();
		return ResponseEntity
			.status(closed ? HttpServletResponse.SC_INTERNAL_SERVER_ERROR
					: (int) request.getAttribute(RequestDispatcher.ERROR_STATUS_CODE))
			.build();
	}

}
