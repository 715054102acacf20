package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.boot.test.system.CapturedOutput;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

/**
 * Instances that share a directory, while one is paused, cut off, or holds a lock that
 * the others cannot see.
 */
class PeerTests extends DirectoryFixture {

	@TempDir
	Path locks;

	@Test
	void aStartIsRefusedWhereLocksProveNotToBeShared() throws Exception {
		try (SteppedPeer child = new SteppedPeer(this.url, this.root, this.locks)) {
			child.advanceTo("before commit");
			assertThatThrownBy(() -> start(Instance.beating(this.url))).hasMessageContainingAll("locks", "not shared",
					"nolock");
			child.advanceTo("ended null");
		}
		assertSettled(start(), Map.of("a", "stale", "folder/added", "stale"));
	}

	@Test
	void aRunningInstanceRefusesChangesForAsLongAsLocksAreNotShared(CapturedOutput output) throws Exception {
		Instance instance = start(Instance.beating(this.url));
		try (SteppedPeer child = new SteppedPeer(this.url, this.root, this.locks)) {
			child.advanceTo("write .*draft");
			instance.directories.recover();
			assertThatThrownBy(() -> instance.commit("b", "new")).hasMessageContaining("not shared");
			assertThat(output).contains("ERROR");
			assertThat(instance.store.read("a")).hasContent("old");
		}
		instance.directories.recover();
		instance.commit("b", "new");
		assertSettled(instance, Map.of("a", "old", "b", "new"));
	}

	@Test
	void aStalledProcessThatWasTakenForDeadDoesNoHarmFromAnyStep() throws Exception {
		int steps = 0;
		try (SteppedPeer child = new SteppedPeer("none", this.root, this.locks)) {
			for (String step = ""; !step.startsWith("ended"); steps++) {
				child.advanceTo("write .*staged");
				step = child.advance(steps + 1);
				child.jvm.pause();
				try (Instance peer = Instance.beating("none").open(this.root)) {
					peer.units.run((unit) -> SteppedPeer.PATHS.forEach((name) -> peer.put(name, "later")));
				}
				child.jvm.resume();
				child.advanceTo("ended .*");
				assertThat(published()).as(step)
					.isEqualTo(Map.of("a", "later", "deleted", "later", "folder/added", "later"));
			}
		}
		assertThat(steps).isGreaterThan(15);
	}

	@ParameterizedTest
	@CsvSource({ "move .*prepared,false", "sync .*process-[0-9]+,true", "after commit,true" })
	void theRowsOfAProcessThatWasTakenForDeadAgreeWithItsFiles(String step, boolean committed) throws Exception {
		try (SteppedPeer child = new SteppedPeer(this.url, this.root, this.locks)) {
			child.advanceTo(step);
			child.advance(1);
			child.jvm.pause();
			CompletableFuture<Void> started = Threads.start(() -> start(Instance.beating(this.url)));
			await().until(() -> started.isDone() || !Postgres.sql(this.url)
				.queryForList("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'transactionid'")
				.isEmpty());
			child.jvm.resume();
			child.advanceTo("ended .*");
			started.join();
		}
		assertSettled(start(), committed ? Map.of("a", "stale", "folder/added", "stale") : Map.of("a", "old"));
	}

	@Test
	void aPausedPeerHoldsUpNeitherAStartNorOtherPathsAtAnyStep() throws Exception {
		try (SteppedPeer child = new SteppedPeer("none", this.root)) {
			String step;
			do {
				step = child.advance(1);
				child.jvm.pause();
				try (Instance peer = new Instance("none", Duration.ZERO, Duration.ofDays(1)).open(this.root)) {
					peer.commit("other", "new");
				}
				child.jvm.resume();
			}
			while (!step.startsWith("ended"));
			assertThat(step).isEqualTo("ended null");
		}
		assertThat(published()).isEqualTo(Map.of("a", "stale", "folder/added", "stale", "other", "new"));
	}

	@Test
	void aProcessOfAnotherMachineIsRecoveredOnceItsHeartbeatHasStopped() throws Exception {
		try (SteppedPeer child = new SteppedPeer(this.url, this.root)) {
			child.advanceTo("after commit");
		}
		Files.writeString(Instance.find(this.root, "heartbeat"), "7 LOCKED 1 elsewhere");
		start(Instance.beating(this.url));
		assertThat(published()).isEqualTo(Map.of("a", "stale", "folder/added", "stale"));
	}

	@ParameterizedTest
	@CsvSource({ "before commit,old", "after commit,new" })
	void aPeerSettlesAnUnknownOutcomeThatItsOwnerCannot(String moment, String content) throws IOException {
		Instance peer = start();
		Instance owner = start();
		owner.loseTheDatabase(moment, () -> owner.put("a", "new"));
		assertThat(peer.store.read("a")).hasContent(content);
		assertSettled(peer, Map.of("a", content));
		owner.directories.recover();
		assertThat(owner.directories.unsettled()).isEmpty();
	}

	@Test
	void aPeerListsAnUnknownOutcomeThatNoOneCanSettle() {
		Instance peer = start(new Instance(Instance.database()));
		Instance owner = start();
		owner.loseTheDatabase("after commit", () -> owner.put("a", "new"));
		assertUnsettled(peer, "another database");
	}

}
