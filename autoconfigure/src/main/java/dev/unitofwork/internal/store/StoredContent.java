package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;

/**
 * One version of a file's bytes, committed or staged. Two of one path are equal if they
 * are the same version.
 */
public interface StoredContent {

	long size();

	Instant modified();

	/** Opens this very version, or fails. */
	InputStream open(String path) throws IOException;

	/** Opens it for a caller who was told nothing of it, and reads from the start. */
	default InputStream read(String path) throws IOException {
		return open(path);
	}

}
