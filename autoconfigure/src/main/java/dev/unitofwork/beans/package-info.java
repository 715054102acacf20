/**
 * Beans that live as long as a unit or a handle.
 */
@NullMarked
package dev.unitofwork.beans;

import org.jspecify.annotations.NullMarked;
