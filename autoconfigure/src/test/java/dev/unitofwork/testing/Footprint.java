package dev.unitofwork.testing;

import java.lang.management.ManagementFactory;

/**
 * What a process holds, to compare before and after a load.
 *
 * @param heap bytes in use after a collection
 * @param descriptors open file descriptors
 */
public record Footprint(long heap, long descriptors) {

	public static Footprint now() {
		System.gc();
		return new Footprint(ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
				((com.sun.management.UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
					.getOpenFileDescriptorCount());
	}

}
