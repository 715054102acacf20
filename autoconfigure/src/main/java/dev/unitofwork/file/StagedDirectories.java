package dev.unitofwork.file;

import java.io.UncheckedIOException;
import java.nio.file.Path;

/**
 * Opens directories whose files follow a unit's commit. Inject it.
 */
public interface StagedDirectories {

	/**
	 * Opens a directory, creating it if need be, and settles what a crash left in it.
	 * Call it at startup: it stays open until the application ends. Do not nest one in
	 * another.
	 * @param root the directory, which other instances of the application may share
	 * @return the same object for the same directory
	 * @throws UncheckedIOException if it cannot be used
	 */
	StagedDirectory open(Path root);

}
