/**
 * The records of a staged directory, and how one is put in place.
 */
@NullMarked
package dev.unitofwork.internal.journal;

import org.jspecify.annotations.NullMarked;
