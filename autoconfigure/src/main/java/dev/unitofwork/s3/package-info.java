/**
 * Stores in S3-compatible buckets.
 */
@NullMarked
package dev.unitofwork.s3;

import org.jspecify.annotations.NullMarked;
