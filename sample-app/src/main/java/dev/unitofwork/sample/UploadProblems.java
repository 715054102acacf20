package dev.unitofwork.sample;

import java.io.FileNotFoundException;
import java.nio.file.FileSystemException;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpStatus;
import org.springframework.http.ProblemDetail;
import org.springframework.util.unit.DataSize;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;
import org.springframework.web.multipart.MaxUploadSizeExceededException;
import org.springframework.web.multipart.MultipartException;

/**
 * Answers uploads that fail before a controller is chosen.
 */
@RestControllerAdvice
@Order(Ordered.HIGHEST_PRECEDENCE)
class UploadProblems {

	private final DataSize limit;

	UploadProblems(@Value("${spring.servlet.multipart.max-file-size}") DataSize limit) {
		this.limit = limit;
	}

	@ExceptionHandler
	ProblemDetail tooLarge(MaxUploadSizeExceededException ex) {
		long megabytes = this.limit.toMegabytes();
		return ProblemDetail.forStatusAndDetail(HttpStatus.CONTENT_TOO_LARGE,
				"Maximum upload size exceeded: the limit is one file of "
						+ (this.limit.equals(DataSize.ofMegabytes(megabytes)) ? megabytes + " MB"
								: this.limit.toBytes() + " bytes"));
	}

	@ExceptionHandler
	ProblemDetail malformed(MultipartException ex) {
		if (ex.contains(FileNotFoundException.class) || ex.contains(FileSystemException.class)) {
			throw ex; // the server's own disk
		}
		return ProblemDetail.forStatusAndDetail(HttpStatus.BAD_REQUEST,
				"The body is not a whole multipart form. Send the ZIP in the field 'file'");
	}

}
