/**
 * What blocking and reactive transactions have in common.
 */
@NullMarked
package dev.unitofwork.internal.txsupport;

import org.jspecify.annotations.NullMarked;
