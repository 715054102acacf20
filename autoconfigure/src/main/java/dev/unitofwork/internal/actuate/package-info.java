/**
 * Shows operators what is open: the endpoint, meters and observations.
 */
@NullMarked
package dev.unitofwork.internal.actuate;

import org.jspecify.annotations.NullMarked;
