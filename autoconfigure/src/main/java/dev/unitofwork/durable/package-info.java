/**
 * Commit actions and undos that survive a crash.
 */
@NullMarked
package dev.unitofwork.durable;

import org.jspecify.annotations.NullMarked;
