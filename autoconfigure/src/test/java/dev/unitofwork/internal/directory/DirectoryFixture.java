package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.test.system.OutputCaptureExtension;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * A directory and a PostgreSQL database, in which {@code a} is committed as "old".
 */
@ExtendWith(OutputCaptureExtension.class)
abstract class DirectoryFixture {

	@TempDir
	Path root;

	final String url = Instance.database();

	private final List<Instance> instances = new ArrayList<>();

	@BeforeEach
	void commitTheOldFile() {
		try (Instance first = new Instance(this.url).open(this.root)) {
			first.commit("a", "old");
		}
	}

	@AfterEach
	void closeInstances() {
		this.instances.forEach(Instance::close);
	}

	/** Starts an instance that gives up soon on a path that is held. */
	Instance start() {
		return start(new Instance(this.url, Duration.ofMillis(200), Duration.ofDays(1)));
	}

	Instance start(Instance instance) {
		this.instances.add(instance);
		return instance.open(this.root);
	}

	/** Leaves a record of "new" for {@code a} behind, which is committed or not. */
	void crash(String moment) {
		try (Instance dying = new Instance(this.url).open(this.root)) {
			dying.loseTheDatabase(moment, () -> dying.put("a", "new"));
		}
	}

	Map<String, String> published() throws IOException {
		return Instance.published(this.root);
	}

	void assertSettled(Instance instance, Map<String, String> files) throws IOException {
		instance.directories.recover();
		assertThat(published()).isEqualTo(instance.rows()).isEqualTo(files);
		assertThat(Instance.work(this.root)).isEmpty();
		assertThat(instance.commitRows()).isZero();
		assertThat(instance.directories.unsettled()).isEmpty();
	}

	void assertUnsettled(Instance instance, String reason) {
		instance.directories.recover();
		assertThat(instance.directories.unsettled()).singleElement().asString().contains(reason);
		assertThatThrownBy(() -> instance.store.read("a")).hasMessageContaining("unsettled");
	}

}
