/**
 * The commit table.
 */
@NullMarked
package dev.unitofwork.internal.jdbc;

import org.jspecify.annotations.NullMarked;
