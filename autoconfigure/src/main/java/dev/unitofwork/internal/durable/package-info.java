/**
 * Durable actions: what a unit stores, and what a worker does with it.
 */
@NullMarked
package dev.unitofwork.internal.durable;

import org.jspecify.annotations.NullMarked;
