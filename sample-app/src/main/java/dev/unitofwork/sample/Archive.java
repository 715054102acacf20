package dev.unitofwork.sample;

import org.jspecify.annotations.Nullable;

/**
 * A stored archive.
 *
 * @param id its id
 * @param documents how many documents it holds
 * @param name the name of the file that was uploaded, if that is known
 */
record Archive(long id, int documents, @Nullable String name) {
}
