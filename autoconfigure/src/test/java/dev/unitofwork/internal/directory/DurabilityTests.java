package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

import dev.unitofwork.UnitRolledBackException;
import jdk.jfr.Recording;
import jdk.jfr.RecordingState;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * What the JVM itself records of its syncs.
 */
class DurabilityTests extends DirectoryFixture {

	@Test
	void theBytesOfEachStagedFileAreSyncedBeforeTheCommit(@TempDir Path temp) throws IOException {
		Instance instance = start();
		List<String> staged = new ArrayList<>();
		try (Recording recording = new Recording()) {
			recording.enable("jdk.FileForce").withoutThreshold();
			recording.start();
			instance.dataSource.fault = (moment) -> {
				if (moment.equals("before commit") && recording.getState() == RecordingState.RUNNING) {
					recording.stop();
				}
			};
			instance.units.run((unit) -> {
				IntStream.range(0, 50).forEach((n) -> instance.put("file" + n, "new"));
				staged.addAll(Instance.work(this.root));
			});
			recording.dump(temp.resolve("syncs.jfr"));
			assertThat(recording.getState()).isEqualTo(RecordingState.STOPPED);
		}
		List<String> synced = RecordingFile.readAllEvents(temp.resolve("syncs.jfr"))
			.stream()
			.map((event) -> String.valueOf(event.getString("path")))
			.toList();
		assertThat(staged).hasSize(50).allMatch((file) -> synced.stream().anyMatch((path) -> path.endsWith(file)));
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
