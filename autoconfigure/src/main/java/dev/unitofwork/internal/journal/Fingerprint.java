package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

import dev.unitofwork.internal.disk.FileTrees;

/**
 * What a file's content is recognised by. It guards against accidents, not against
 * forgery.
 *
 * @param size its length
 * @param crc its CRC-32C
 */
public record Fingerprint(long size, long crc) {

	/** Whether a regular file is there, and has this content. */
	boolean matches(Path file) throws IOException {
		BasicFileAttributes attributes = FileTrees.attributes(file);
		if (attributes == null || !attributes.isRegularFile() || attributes.size() != this.size) {
			return false;
		}
		try (CheckedInputStream in = new CheckedInputStream(Files.newInputStream(file), new CRC32C())) {
			in.transferTo(OutputStream.nullOutputStream());
			return in.getChecksum().getValue() == this.crc;
		}
	}

}
