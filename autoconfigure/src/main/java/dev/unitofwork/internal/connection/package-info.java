/**
 * What the connection of a transaction tells beyond Spring's status.
 */
@NullMarked
package dev.unitofwork.internal.connection;

import org.jspecify.annotations.NullMarked;
