/**
 * Temporary files and folders.
 */
@NullMarked
package dev.unitofwork.internal.temp;

import org.jspecify.annotations.NullMarked;
