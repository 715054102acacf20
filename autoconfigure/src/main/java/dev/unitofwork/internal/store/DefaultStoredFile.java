package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.InputStream;

import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.core.io.AbstractResource;

/**
 * Shows a version of a file as a resource. It is never a {@code File}, which Spring would
 * open by its name, and so perhaps in another version.
 */
final class DefaultStoredFile extends AbstractResource implements StoredFile {

	private final String place;

	private final String path;

	private final StoredContent content;

	DefaultStoredFile(String place, String path, StoredContent content) {
		this.place = place;
		this.path = path;
		this.content = content;
	}

	@Override
	public String path() {
		return this.path;
	}

	@Override
	public String getFilename() {
		return this.path.substring(this.path.lastIndexOf('/') + 1);
	}

	@Override
	public boolean exists() {
		return true;
	}

	@Override
	public long contentLength() {
		return this.content.size();
	}

	@Override
	public long lastModified() {
		return this.content.modified().toEpochMilli();
	}

	@Override
	public InputStream getInputStream() throws IOException {
		return this.content.open(this.path);
	}

	@Override
	public String getDescription() {
		return Text.quote(this.path) + " in " + this.place;
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof DefaultStoredFile file && this.path.equals(file.path)
				&& this.content.equals(file.content);
	}

	@Override
	public int hashCode() {
		return this.path.hashCode();
	}

}
