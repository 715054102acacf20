package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

import jdk.jfr.Recording;
import jdk.jfr.RecordingState;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * What the JVM itself records of its syncs.
 */
class DurabilityTests extends DirectoryFixture {

	@Test
	void theBytesOfAStagedFileAreSyncedBeforeTheCommit(@TempDir Path temp) throws IOException {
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
				instance.put("a", "new");
				staged.addAll(Instance.work(this.root));
			});
			recording.dump(temp.resolve("syncs.jfr"));
			assertThat(recording.getState()).isEqualTo(RecordingState.STOPPED);
		}
		assertThat(staged).hasSize(1);
		assertThat(RecordingFile.readAllEvents(temp.resolve("syncs.jfr")))
			.extracting((event) -> event.getString("path"))
			.anyMatch((path) -> path != null && path.endsWith(staged.get(0)));
	}

}
