package dev.unitofwork.sample;

import java.io.IOException;
import java.net.URI;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.zip.ZipException;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.resource.TempFiles;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;

import org.springframework.core.io.FileSystemResource;
import org.springframework.http.ContentDisposition;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ProblemDetail;
import org.springframework.http.ResponseEntity;
import org.springframework.util.Assert;
import org.springframework.util.StringUtils;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RequestPart;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClientException;
import org.springframework.web.multipart.MultipartFile;

/**
 * The routes. A {@link DisposalRegistry} parameter is the request's own: what is opened
 * in it lasts until the response has been sent, or the client has hung up.
 */
@RestController
@RequestMapping("/archives")
class ArchiveController {

	private static final Pattern PART = Pattern.compile("(?i)\\.(z|zip\\.)\\d{2,3}$");

	private final ArchiveService archives;

	private final TempFiles tempFiles;

	ArchiveController(ArchiveService archives, TempFiles tempFiles) {
		this.archives = archives;
		this.tempFiles = tempFiles;
	}

	/** With its types declared, a request that could not be answered stores nothing. */
	@PostMapping(consumes = MediaType.MULTIPART_FORM_DATA_VALUE, produces = MediaType.APPLICATION_JSON_VALUE)
	ResponseEntity<Archive> upload(@RequestPart MultipartFile file, @RequestParam(defaultValue = "") String charset,
			HttpServletRequest form, DisposalRegistry request) throws IOException, ServletException {
		long files = form.getParts()
			.stream()
			.filter((part) -> part.getName().equals("file") || StringUtils.hasLength(part.getSubmittedFileName()))
			.count();
		Assert.isTrue(files == 1, () -> "Send one file at a time. This request has " + files);
		String name = Objects.toString(file.getOriginalFilename(), "");
		// Only its suffix tells some parts of a split archive.
		Path zip = request
			.open(this.tempFiles.file(PART.matcher(name).results().map(MatchResult::group).findAny().orElse(".zip")))
			.get();
		file.transferTo(zip);
		Archive archive = this.archives.importArchive(new Upload(zip, name, charsetOf(charset)));
		return ResponseEntity.created(URI.create("/archives/" + archive.id() + "/export")).body(archive);
	}

	private static @Nullable Charset charsetOf(String name) {
		try {
			return name.isBlank() ? null : Charset.forName(name.strip());
		}
		catch (IllegalArgumentException ex) {
			throw new IllegalArgumentException("There is no charset '" + name + "'. Try IBM866, windows-31j or GBK",
					ex);
		}
	}

	@GetMapping
	List<Archive> list() {
		return this.archives.list();
	}

	@GetMapping("/{id}/documents")
	List<String> documents(@PathVariable long id) {
		return this.archives.documentsOf(id);
	}

	/** As an attachment, so that a user's HTML never runs as a page of ours. */
	@GetMapping("/{id}/document")
	ResponseEntity<StoredFile> document(@PathVariable long id, @RequestParam String name) {
		StoredFile document = this.archives.document(id, name);
		ContentDisposition attachment = ContentDisposition.attachment()
			.filename(document.getFilename(), StandardCharsets.UTF_8)
			.build();
		return ResponseEntity.ok()
			.header(HttpHeaders.CONTENT_DISPOSITION, attachment.toString())
			.header("X-Content-Type-Options", "nosniff")
			.body(document);
	}

	@GetMapping("/{id}/export")
	ResponseEntity<FileSystemResource> export(@PathVariable long id, DisposalRegistry request) throws IOException {
		Path zip = request.open(this.tempFiles.file(".zip")).get();
		this.archives.export(id, zip);
		return ResponseEntity.ok()
			.contentType(MediaType.parseMediaType("application/zip"))
			.header(HttpHeaders.CONTENT_DISPOSITION, "attachment; filename=archive-" + id + ".zip")
			.body(new FileSystemResource(zip));
	}

	@DeleteMapping("/{id}")
	@ResponseStatus(HttpStatus.NO_CONTENT)
	void delete(@PathVariable long id) {
		this.archives.delete(id);
	}

	/** Such as a name that the store refuses, or an id that is no number. */
	@ExceptionHandler
	ProblemDetail badArgument(IllegalArgumentException ex) {
		return ProblemDetail.forStatusAndDetail(HttpStatus.BAD_REQUEST, ex.getMessage());
	}

	@ExceptionHandler
	ProblemDetail busy(TimeoutException ex) {
		return ProblemDetail.forStatusAndDetail(HttpStatus.CONFLICT, "The archive is in use. Try again later");
	}

	@ExceptionHandler
	ProblemDetail noQuota(RestClientException ex) {
		return ProblemDetail.forStatusAndDetail(HttpStatus.SERVICE_UNAVAILABLE,
				"The quota service is failing, so nothing was stored. Try again later");
	}

	@ExceptionHandler
	ProblemDetail badArchive(ZipException ex) {
		return ProblemDetail.forStatusAndDetail(HttpStatus.UNPROCESSABLE_CONTENT, ex.getMessage());
	}

}
