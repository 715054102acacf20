/**
 * Support for applications' tests.
 */
@NullMarked
package dev.unitofwork.test;

import org.jspecify.annotations.NullMarked;
