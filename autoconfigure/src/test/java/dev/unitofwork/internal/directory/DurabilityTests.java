package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import dev.unitofwork.Block;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.testing.Threads;
import jdk.jfr.Recording;
import jdk.jfr.RecordingState;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

/**
 * Which syncs a commit makes. For contents, that is what the JVM itself records.
 */
class DurabilityTests extends DirectoryFixture {

	private static final FileTime LONG_AGO = FileTime.from(Instant.parse("2020-01-01T00:00:00Z"));

	@TempDir
	Path temp;

	@Test
	void theBytesOfEachStagedFileAreSyncedBeforeTheCommit() throws IOException {
		Instance instance = start();
		List<String> staged = new ArrayList<>();
		List<String> synced = syncsBeforeTheCommit(instance, (unit) -> {
			IntStream.range(0, 50).forEach((n) -> instance.put("file" + n, "new"));
			staged.addAll(Instance.work(this.root));
		});
		assertThat(staged).hasSize(50).allMatch((file) -> synced.stream().anyMatch((path) -> path.endsWith(file)));
	}

	@Test
	void aFileIsSyncedAgainOnceItHasTakenOtherPermissions() throws IOException {
		Instance instance = start();
		Block<Unit, IOException> replace = (unit) -> instance.put("a", "new");
		assertThat(syncsBeforeTheCommit(instance, replace)).filteredOn((path) -> path.endsWith(".staged")).hasSize(1);
		Files.setPosixFilePermissions(this.root.resolve("a"), PosixFilePermissions.fromString("-w-------"));
		assertThat(syncsBeforeTheCommit(instance, replace)).filteredOn((path) -> path.endsWith(".staged")).hasSize(2);
	}

	private List<String> syncsBeforeTheCommit(Instance instance, Block<Unit, IOException> work) throws IOException {
		Path file = this.temp.resolve("syncs.jfr");
		try (Recording recording = new Recording()) {
			recording.enable("jdk.FileForce").withoutThreshold();
			recording.start();
			instance.dataSource.fault = (moment) -> {
				if (moment.equals("before commit") && recording.getState() == RecordingState.RUNNING) {
					recording.stop();
				}
			};
			instance.units.run(work);
			recording.dump(file);
			assertThat(recording.getState()).isEqualTo(RecordingState.STOPPED);
		}
		return RecordingFile.readAllEvents(file)
			.stream()
			.map((event) -> String.valueOf(event.getString("path")))
			.toList();
	}

	@Test
	void theCommitWaitsForASlowSyncOfItsRecord() {
		Instance instance = start();
		CountDownLatch syncing = new CountDownLatch(1);
		CountDownLatch release = new CountDownLatch(1);
		instance.files.hook = (operation) -> {
			if (operation.matches("sync .*prepared")) {
				syncing.countDown();
				Threads.waitFor(release);
			}
		};
		CompletableFuture<Void> commit = Threads.start(() -> instance.commit("a", "new"));
		Threads.waitFor(syncing);
		try {
			await().during(Duration.ofMillis(300)).until(() -> instance.rows().equals(Map.of("a", "old")));
		}
		finally {
			release.countDown();
		}
		commit.join();
		assertThat(instance.rows()).isEqualTo(Map.of("a", "new"));
	}

	@ParameterizedTest
	@ValueSource(strings = { ".*prepared", ".*journal", ".*process-[0-9]+" })
	void aFailedSyncOfTheRecordOrAWorkFolderStopsTheCommit(String path) throws IOException {
		Instance instance = start();
		instance.fail("sync " + path);
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.commit("a", "new"))
			.withStackTraceContaining("injected");
		instance.fail("");
		assertSettled(instance, Map.of("a", "old"));
	}

	@Test
	void aRecordThatIsDeletedAfterItsSyncStopsTheCommit() throws IOException {
		Instance instance = start();
		instance.files.hook = (operation) -> {
			if (operation.matches("sync .*journal")) {
				Files.delete(Instance.find(this.root, ".prepared"));
			}
		};
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.commit("a", "new"))
			.withStackTraceContaining("deleted by someone else");
		assertThat(published()).isEqualTo(instance.rows()).isEqualTo(Map.of("a", "old"));
	}

	@Test
	void writersShareTheSyncOfTheirFolder() {
		Instance instance = start();
		AtomicInteger syncs = new AtomicInteger();
		List<Thread> writers = new CopyOnWriteArrayList<>();
		instance.files.hook = (operation) -> {
			if (operation.equals("sync " + this.root) && syncs.incrementAndGet() == 1) {
				await().until(() -> published().size() == 7
						&& writers.stream().allMatch((writer) -> writer.getState().name().endsWith("WAITING")));
			}
		};
		IntStream.range(0, 6).mapToObj((n) -> Threads.start(() -> {
			writers.add(Thread.currentThread());
			instance.commit("file" + n, "new");
		})).toList().forEach(CompletableFuture::join);
		assertThat(syncs).hasValueLessThanOrEqualTo(2);
	}

	@Test
	void theFoldersAboveAFileAreSyncedOnlyUntilTheyAreKnownToBeDurable() throws IOException {
		Instance instance = start();
		assertThat(foldersSyncedFor(instance, "x/y/1")).containsExactly("", "/x", "/x/y");
		assertThat(foldersSyncedFor(instance, "x/y/2")).as("changed in this tick").containsExactly("", "/x", "/x/y");
		age("", "x", "x/y");
		assertThat(foldersSyncedFor(instance, "x/y/3")).containsExactly("", "/x", "/x/y");
		assertThat(foldersSyncedFor(instance, "x/y/4")).containsExactly("/x/y");
		Files.createDirectory(this.root.resolve("x/foreign"));
		assertThat(foldersSyncedFor(instance, "x/foreign/5")).containsExactly("/x", "/x/foreign");
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aCommitThatMakesOrDeletesAFolderSyncsAllAboveItWhateverTheirTimes(boolean makes) throws IOException {
		Instance instance = start();
		instance.commit("x/y/1", "new");
		age("", "x");
		instance.commit("x/y/1", "newer");
		List<String> synced = folderSyncsOf(instance);
		instance.files.reads = (operation) -> age("", "x"); // as if the system kept none
		instance.commit(makes ? "x/z/2" : "x/y/1", makes ? "new" : null);
		assertThat(synced).contains("");
	}

	private void age(String... folders) throws IOException {
		for (String folder : folders) {
			if (Files.exists(this.root.resolve(folder))) {
				Files.setLastModifiedTime(this.root.resolve(folder), LONG_AGO);
			}
		}
	}

	private List<String> foldersSyncedFor(Instance instance, String file) {
		List<String> synced = folderSyncsOf(instance);
		instance.commit(file, "new");
		return synced;
	}

	private List<String> folderSyncsOf(Instance instance) {
		List<String> synced = new CopyOnWriteArrayList<>();
		instance.files.hook = (operation) -> {
			if (operation.startsWith("sync ") && !operation.contains(TargetPaths.WORK)) {
				synced.add(operation.replace("sync " + this.root, ""));
			}
		};
		return synced;
	}

	@Test
	void aFailedSyncStopsTheCommit() throws IOException {
		Instance instance = start();
		// That device takes no bytes without complaint, and cannot be synced.
		instance.files.full = (name) -> name.endsWith(".staged");
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.commit("empty", ""))
			.withStackTraceContaining("Could not sync");
		assertThat(instance.rows()).doesNotContainKey("empty");
		assertThat(published()).doesNotContainKey("empty");
		assertThat(Instance.work(this.root)).isEmpty();
	}

}
