/**
 * The current unit in a Reactor chain.
 */
@NullMarked
package dev.unitofwork.reactor;

import org.jspecify.annotations.NullMarked;
