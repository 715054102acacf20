package dev.unitofwork.s3;

import java.util.Optional;

import dev.unitofwork.file.StagedStore;

/**
 * A {@link StagedStore} in a bucket. A unit's files appear all at once, with its rows,
 * and a reader's isolation level covers both. A change needs a JDBC or JPA transaction. A
 * path has at most 1,024 bytes, and is not the object's key.
 */
public interface S3Store extends StagedStore {

	/**
	 * Returns the key of a file's present version, as for presigning a URL. Once that
	 * version is replaced or deleted, its object stays for
	 * {@code unitofwork.files.keep-discarded}.
	 * @param path the file
	 * @return the whole key in the bucket, if the file exists
	 */
	Optional<String> keyOf(String path);

}
