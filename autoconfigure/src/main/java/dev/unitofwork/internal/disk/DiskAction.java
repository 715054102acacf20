package dev.unitofwork.internal.disk;

import java.io.IOException;

/**
 * A step that can fail only as a disk does.
 */
@FunctionalInterface
public interface DiskAction {

	void run() throws IOException;

}
