/**
 * Handles, and the registry that releases each exactly once.
 */
@NullMarked
package dev.unitofwork.internal.registry;

import org.jspecify.annotations.NullMarked;
