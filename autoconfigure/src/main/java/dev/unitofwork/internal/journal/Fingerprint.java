package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.TimeUnit;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

import dev.unitofwork.internal.disk.FileTrees;
import org.jspecify.annotations.Nullable;

/**
 * What a file's content is recognised by. It guards against accidents, not against
 * forgery.
 *
 * @param size its length
 * @param mark its CRC-32C, or for a moved file its time, as that is not read
 * @param moved whether it is a second link to a committed file
 */
public record Fingerprint(long size, long mark, boolean moved) {

	public static Fingerprint ofMoved(long size, FileTime modified) {
		return new Fingerprint(size, modified.to(TimeUnit.MICROSECONDS), true);
	}

	static @Nullable Fingerprint parse(String size, String mark) {
		if (!size.matches("[0-9]{1,18}") || !mark.matches("(@-?)?[0-9]{1,18}")) {
			return null;
		}
		return new Fingerprint(Long.parseLong(size), Long.parseLong(mark.replace("@", "")), mark.startsWith("@"));
	}

	String toWords() {
		return this.size + (this.moved ? " @" : " ") + this.mark;
	}

	/**
	 * Whether a staged file is whole. A copy of the directory may have changed its time.
	 */
	boolean isIntact(Path staged) throws IOException {
		return this.moved ? Files.size(staged) == this.size : matches(staged);
	}

	/** Whether a regular file is there, and has this content. */
	boolean matches(Path file) throws IOException {
		BasicFileAttributes attributes = FileTrees.attributes(file);
		if (attributes == null || !attributes.isRegularFile() || attributes.size() != this.size) {
			return false;
		}
		if (this.moved) {
			return equals(ofMoved(this.size, attributes.lastModifiedTime()));
		}
		try (CheckedInputStream in = new CheckedInputStream(Files.newInputStream(file), new CRC32C())) {
			in.transferTo(OutputStream.nullOutputStream());
			return in.getChecksum().getValue() == this.mark;
		}
	}

}
