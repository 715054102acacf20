/**
 * What all stores share: their paths, a unit's own changes, and its savepoints.
 */
@NullMarked
package dev.unitofwork.internal.store;

import org.jspecify.annotations.NullMarked;
