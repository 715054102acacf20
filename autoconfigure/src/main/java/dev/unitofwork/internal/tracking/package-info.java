/**
 * What is open in an application: leaks, origins and shutdown.
 */
@NullMarked
package dev.unitofwork.internal.tracking;

import org.jspecify.annotations.NullMarked;
