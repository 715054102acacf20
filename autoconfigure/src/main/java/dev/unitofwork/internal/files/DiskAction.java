package dev.unitofwork.internal.files;

import java.io.IOException;

/**
 * A step that can fail only as a disk does.
 */
@FunctionalInterface
interface DiskAction {

	void run() throws IOException;

}
