/**
 * Ties units to Spring's blocking transactions, and finds out what the database did.
 */
@NullMarked
package dev.unitofwork.internal.tx;

import org.jspecify.annotations.NullMarked;
