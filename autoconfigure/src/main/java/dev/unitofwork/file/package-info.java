/**
 * Stores whose files appear when, and only if, a unit commits.
 */
@NullMarked
package dev.unitofwork.file;

import org.jspecify.annotations.NullMarked;
