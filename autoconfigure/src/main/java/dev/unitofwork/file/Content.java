package dev.unitofwork.file;

import java.io.IOException;
import java.io.OutputStream;

/**
 * Produces the bytes of a file.
 */
@FunctionalInterface
public interface Content {

	/**
	 * Writes the bytes, at once and on the calling thread.
	 * @param out where to write; closing it is optional
	 * @throws IOException if that fails; nothing is staged then
	 */
	void writeTo(OutputStream out) throws IOException;

}
