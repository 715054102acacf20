/**
 * Staged directories, and the protocol that commits their files.
 */
@NullMarked
package dev.unitofwork.internal.directory;

import org.jspecify.annotations.NullMarked;
