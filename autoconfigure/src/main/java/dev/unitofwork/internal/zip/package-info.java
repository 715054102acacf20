/**
 * Reads ZIP archives. The JDK's reader hides attributes and unknown methods, and takes an
 * archive inside a cut one for the whole.
 */
@NullMarked
package dev.unitofwork.internal.zip;

import org.jspecify.annotations.NullMarked;
