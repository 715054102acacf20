/**
 * Ready-made resources: temp files, locks, overrides and per-thread values.
 */
@NullMarked
package dev.unitofwork.resource;

import org.jspecify.annotations.NullMarked;
