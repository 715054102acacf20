/**
 * Settles the records that no running unit looks after.
 */
@NullMarked
package dev.unitofwork.internal.recovery;

import org.jspecify.annotations.NullMarked;
