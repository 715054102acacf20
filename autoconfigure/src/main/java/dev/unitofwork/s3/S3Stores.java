package dev.unitofwork.s3;

import java.io.UncheckedIOException;

import software.amazon.awssdk.services.s3.S3Client;

/**
 * Opens stores in buckets. It is a bean where the AWS SDK is on the class path. A store
 * needs db-scheduler too, and keeps its paths in the application's database.
 */
public interface S3Stores {

	/**
	 * Opens a store, and checks that the bucket allows all that it needs. Do so at each
	 * start, as only an instance that has opened a store cleans up in it.
	 * @param client the application's client, which stays the application's to close
	 * @param bucket an existing bucket
	 * @param prefix the folder of the store's objects, or {@code ""}. It belongs to one
	 * database
	 * @return the store; the same one for the same arguments
	 * @throws UncheckedIOException if the bucket or a permission is missing
	 * @throws IllegalStateException if a table is missing, or the prefix is another
	 * database's
	 */
	S3Store open(S3Client client, String bucket, String prefix);

}
