package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.ThreadLocalRandom;

import dev.unitofwork.internal.core.Failures;

/**
 * A little space that is held back, so that a full disk can still take the record of a
 * delete, and a process can start on it.
 *
 * @param file the file that holds the space
 */
record Reserve(Path file) {

	private static final int SIZE = 256 * 1024;

	/**
	 * Runs a step, and if that fails, again with the space set free.
	 * @return whether the space was needed
	 */
	boolean spendOn(DiskAction step) throws IOException {
		try {
			step.run();
			return false;
		}
		catch (IOException ex) {
			// No type tells a full disk or quota from other failures.
			if (ex instanceof NoSuchFileException || !Files.deleteIfExists(this.file)) {
				throw ex;
			}
			step.run();
			return true;
		}
	}

	/** Takes back as much of the space as there is. */
	void refill() {
		Failures.attempt(() -> {
			BasicFileAttributes present = Trees.attributes(this.file);
			long missing = SIZE - ((present != null) ? present.size() : 0);
			if (missing > 0) {
				// Random, as a file system may compress.
				byte[] bytes = new byte[(int) missing];
				ThreadLocalRandom.current().nextBytes(bytes);
				Files.write(this.file, bytes, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
			}
		});
	}

}
