/**
 * The API: units of work, disposal registries, resources and handles.
 */
@NullMarked
package dev.unitofwork;

import org.jspecify.annotations.NullMarked;
