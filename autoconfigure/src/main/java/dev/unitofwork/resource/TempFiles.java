package dev.unitofwork.resource;

import java.nio.charset.Charset;
import java.nio.file.Path;

import dev.unitofwork.Resource;

/**
 * Temp files and folders that only the process's user can read, and that are deleted
 * whole when their handle is released. Inject it.
 */
public interface TempFiles {

	/**
	 * Returns the recipe for an empty file.
	 * @param suffix the end of its name, such as {@code ".zip"}
	 * @return the recipe
	 */
	Resource<Path> file(String suffix);

	/** Returns the recipe for an empty folder. */
	Resource<Path> directory();

	/**
	 * Returns the recipe for a folder that holds the contents of a ZIP archive.
	 * @param archive the archive, which is read when the recipe is opened
	 * @return the recipe
	 */
	Resource<Path> unzip(Path archive);

	/**
	 * Returns the same recipe, for an archive whose names may be in a local code page.
	 * Names in UTF-8 are still read as that.
	 * @param archive the archive, which is read when the recipe is opened
	 * @param charset the code page, in place of {@code unitofwork.temp.unzip.charset}
	 * @return the recipe
	 */
	default Resource<Path> unzip(Path archive, Charset charset) {
		throw new UnsupportedOperationException(getClass().getName() + " cannot unzip with a charset");
	}

}
