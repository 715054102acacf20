/**
 * The table of durable actions, and the connections that reach it.
 */
@NullMarked
package dev.unitofwork.internal.actiontable;

import org.jspecify.annotations.NullMarked;
