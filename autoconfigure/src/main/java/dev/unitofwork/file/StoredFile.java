package dev.unitofwork.file;

import org.springframework.core.io.Resource;

/**
 * One version of a file in a {@link StagedStore}. It holds nothing open. A controller can
 * return it as it is, and the client gets its length, its type by name, and ranges.
 * <p>
 * Once the file has been replaced or deleted, reading this may fail. It never gives
 * another version's bytes.
 */
public interface StoredFile extends Resource {

	/**
	 * Returns the file's path in its store.
	 */
	String path();

}
