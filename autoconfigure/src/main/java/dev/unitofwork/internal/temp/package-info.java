/**
 * Temporary files and folders, and archives that are extracted into them.
 */
@NullMarked
package dev.unitofwork.internal.temp;

import org.jspecify.annotations.NullMarked;
