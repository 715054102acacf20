package dev.unitofwork.resource;

import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;

class LocksTests {

	private static final Duration BRIEFLY = Duration.ofMillis(20);

	@RegisterExtension
	final Core core = new Core();

	@TempDir
	Path folder;

	private Throwable tryElsewhere(Resource<?> lock) {
		return Threads.failureOf(() -> this.core.units.run((unit) -> unit.open(lock)));
	}

	@Test
	void eachIsHeldUntilAfterTheCommitAndATimeoutNamesIt() {
		for (Resource<?> lock : List.of(Locks.hold(new ReentrantLock(), BRIEFLY),
				Locks.permit(new Semaphore(1), BRIEFLY), Locks.file(this.folder.resolve("a.lock"), BRIEFLY))) {
			List<Throwable> refusals = new ArrayList<>();
			this.core.units.run((unit) -> {
				unit.open(lock);
				unit.enlist(new dev.unitofwork.testing.Steps("", (step) -> refusals.add(tryElsewhere(lock))));
				unit.afterCommit(() -> refusals.add(tryElsewhere(lock)));
			});
			assertThat(refusals).hasSize(3)
				.allSatisfy((refusal) -> assertThat(refusal).isInstanceOf(ResourceException.class)
					.hasCauseInstanceOf(TimeoutException.class)
					.hasMessageContaining(lock.name() + " was not free within 20 ms"));
			assertThat(tryElsewhere(lock)).isNull();
		}
	}

	@Test
	void aFailedAttemptInThisProcessDoesNotFreeTheFileForOthers() throws Exception {
		Path file = this.folder.resolve("a.lock");
		Path alias = Files.createSymbolicLink(this.folder.resolve("alias"), this.folder).resolve("a.lock");
		this.core.units.run((unit) -> {
			unit.open(Locks.file(file, BRIEFLY));
			assertThat(tryElsewhere(Locks.file(alias, BRIEFLY))).isNotNull();
			assertThat(isFreeForAnotherProcess(file)).isFalse();
		});
		try (FileChannel foreign = FileChannel.open(file, StandardOpenOption.WRITE)) {
			foreign.lock();
			assertThat(tryElsewhere(Locks.file(file, BRIEFLY))).isNotNull();
			assertThat(isFreeForAnotherProcess(file)).isFalse();
		}
		assertThat(isFreeForAnotherProcess(file)).isTrue();
		assertThat(tryElsewhere(Locks.file(file, BRIEFLY))).isNull();
	}

	private static boolean isFreeForAnotherProcess(Path file) throws Exception {
		try (Jvm child = Jvm.start(Child.class, file)) {
			return child.exitCode() == 0;
		}
	}

	static final class Child {

		public static void main(String[] args) throws Exception {
			Locks.file(Path.of(args[0]), Duration.ZERO).acquire();
		}

	}

}
