/**
 * Ties a registry to each servlet request.
 */
@NullMarked
package dev.unitofwork.internal.servlet;

import org.jspecify.annotations.NullMarked;
