/**
 * Units, the calls in them, and the order in which they end.
 */
@NullMarked
package dev.unitofwork.internal.unit;

import org.jspecify.annotations.NullMarked;
