/**
 * Turns calls of annotated methods into units, and checks the annotations at startup.
 */
@NullMarked
package dev.unitofwork.internal.aop;

import org.jspecify.annotations.NullMarked;
