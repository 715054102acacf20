package dev.unitofwork.internal.bucket;

import java.time.Clock;
import java.util.concurrent.Executor;

/**
 * What the units of one open store work with.
 *
 * @param files its rows, and its objects
 * @param cleaner its clean-up
 * @param executor runs uploads
 * @param settings how long to keep what is discarded
 * @param clock the time
 */
record Bucket(FileTable files, BucketCleaner cleaner, Executor executor, BucketSettings settings, Clock clock) {
}
