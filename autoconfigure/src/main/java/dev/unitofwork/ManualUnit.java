package dev.unitofwork;

/**
 * A unit for a try-with-resources statement. Close it on the thread that began it, and
 * before any unit that began earlier.
 */
public interface ManualUnit extends Unit, AutoCloseable {

	/** Lets {@link #close()} commit. Call it last. */
	void complete();

	/** Commits if {@link #complete()} was called, and otherwise rolls back. */
	@Override
	void close();

}
