/**
 * A document archive whose rows and files commit together.
 */
@NullMarked
package dev.unitofwork.sample;

import org.jspecify.annotations.NullMarked;
