/**
 * An application that is built outside the checkout, from the installed jars.
 */
@NullMarked
package dev.unitofwork.consumer;

import org.jspecify.annotations.NullMarked;
