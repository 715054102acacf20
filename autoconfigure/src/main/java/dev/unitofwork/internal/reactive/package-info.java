/**
 * Units for Mono and Flux, and a registry for each WebFlux request.
 */
@NullMarked
package dev.unitofwork.internal.reactive;

import org.jspecify.annotations.NullMarked;
