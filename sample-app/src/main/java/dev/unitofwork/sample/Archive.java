package dev.unitofwork.sample;

/**
 * A stored archive.
 *
 * @param id its id
 * @param documents how many documents it holds
 */
record Archive(long id, int documents) {
}
