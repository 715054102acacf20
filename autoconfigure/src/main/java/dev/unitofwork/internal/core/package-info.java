/**
 * Registries, units and the tracking of what is open. Knows nothing of Spring.
 */
@NullMarked
package dev.unitofwork.internal.core;

import org.jspecify.annotations.NullMarked;
