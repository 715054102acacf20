/**
 * Stores in S3: objects that are written once, and a table that names them.
 */
@NullMarked
package dev.unitofwork.internal.bucket;

import org.jspecify.annotations.NullMarked;
