package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

import org.jspecify.annotations.Nullable;

/**
 * Makes the names in folders durable, with as few syncs as that takes.
 */
public final class FolderSyncs {

	/** More than the coarsest tick of a file system's clock, which is FAT's. */
	private static final Duration TICK = Duration.ofSeconds(3);

	private static final int REMEMBERED = 4096;

	private final SharedSyncs shared = new SharedSyncs();

	/** What each folder was like before a sync of it that has succeeded. */
	private final Map<Path, Stamp> durable = new ConcurrentHashMap<>();

	/** Syncs a folder, and fails if it is gone. */
	public void sync(Path folder) throws IOException {
		this.shared.share(folder, () -> FileTrees.sync(folder));
	}

	/** Syncs a folder, unless it is gone. Whoever has deleted it syncs its parent. */
	public void syncIfPresent(Path folder) throws IOException {
		this.shared.share(folder, () -> FileTrees.syncIfFolder(folder));
	}

	/**
	 * The same for a folder that the caller has not changed, but that someone else may
	 * have. Its time shows whether an earlier sync still covers it.
	 */
	public void syncIfChanged(Path folder) throws IOException {
		Instant now = Instant.now();
		BasicFileAttributes attributes = FileTrees.attributes(folder);
		if (attributes == null) {
			return;
		}
		Stamp stamp = new Stamp(attributes.fileKey(), attributes.lastModifiedTime().toInstant());
		if (stamp.equals(this.durable.get(folder))) {
			return;
		}
		syncIfPresent(folder);
		// A further change within the same tick would leave the time as it is.
		if (stamp.modified().plus(TICK).isBefore(now)) {
			if (this.durable.size() >= REMEMBERED) {
				this.durable.clear();
			}
			this.durable.put(folder, stamp);
		}
	}

	private record Stamp(@Nullable Object key, Instant modified) {
	}

}
