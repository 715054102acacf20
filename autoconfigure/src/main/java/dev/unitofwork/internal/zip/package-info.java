/**
 * Extraction of ZIP archives.
 */
@NullMarked
package dev.unitofwork.internal.zip;

import org.jspecify.annotations.NullMarked;
