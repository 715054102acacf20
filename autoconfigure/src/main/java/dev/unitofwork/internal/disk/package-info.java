/**
 * Folders that belong to a process, and operations on trees of files.
 */
@NullMarked
package dev.unitofwork.internal.disk;

import org.jspecify.annotations.NullMarked;
