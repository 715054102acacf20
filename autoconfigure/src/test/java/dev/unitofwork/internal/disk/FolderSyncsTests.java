package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.testing.HookedFiles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;

class FolderSyncsTests {

	private final FolderSyncs syncs = new FolderSyncs();

	@TempDir
	Path root;

	@Test
	void anUnchangedFolderIsSyncedAgainOnlyOnceThousandsOfOthersHavePushedItOut() throws IOException {
		AtomicInteger count = new AtomicInteger();
		HookedFiles files = new HookedFiles();
		files.hook = (operation) -> count.incrementAndGet();
		Path watched = files.wrap(oldFolder("watched"));
		this.syncs.syncIfChanged(watched);
		this.syncs.syncIfChanged(watched);
		assertThat(count).hasValue(1);
		for (int i = 0; i < 4096; i++) {
			this.syncs.syncIfChanged(oldFolder("other" + i));
		}
		this.syncs.syncIfChanged(watched);
		assertThat(count).hasValue(2);
	}

	private Path oldFolder(String name) throws IOException {
		return Files.setLastModifiedTime(Files.createDirectory(this.root.resolve(name)), FileTime.fromMillis(0));
	}

}
