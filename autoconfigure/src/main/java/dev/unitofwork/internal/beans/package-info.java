/**
 * Ties registries to beans, and beans to units and handles.
 */
@NullMarked
package dev.unitofwork.internal.beans;

import org.jspecify.annotations.NullMarked;
