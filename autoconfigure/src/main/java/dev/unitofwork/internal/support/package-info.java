/**
 * Failures, text, logs and background threads.
 */
@NullMarked
package dev.unitofwork.internal.support;

import org.jspecify.annotations.NullMarked;
