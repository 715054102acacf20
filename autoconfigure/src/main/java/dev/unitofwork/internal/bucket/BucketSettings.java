package dev.unitofwork.internal.bucket;

import java.time.Duration;

import dev.unitofwork.internal.jdbc.InitializeSchema;

/**
 * How buckets are kept.
 *
 * @param keepDiscarded how long objects stay that were replaced, or left by a crash
 * @param grace the least time between two sweeps of a folder
 * @param schema when to create the tables
 */
public record BucketSettings(Duration keepDiscarded, Duration grace, InitializeSchema schema) {
}
