/**
 * Wires the starter's beans. Nothing here is API.
 */
@NullMarked
package dev.unitofwork.autoconfigure;

import org.jspecify.annotations.NullMarked;
