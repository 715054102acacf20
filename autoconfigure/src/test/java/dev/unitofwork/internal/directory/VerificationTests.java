package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Steps;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.util.FileSystemUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;

/**
 * Nothing counts as written, published or absent without proof.
 */
class VerificationTests extends DirectoryFixture {

	@Test
	void aCommittedRecordWhoseStagedFileIsGoneStaysUnsettledUntilItIsBack(CapturedOutput output) throws IOException {
		crash("after commit");
		Path staged = Instance.find(this.root, ".staged");
		Files.delete(staged);
		Instance instance = start();
		assertUnsettled(instance, "is gone");
		assertThat(output).doesNotContain("Completed");
		Files.writeString(staged, "new");
		assertSettled(instance, Map.of("a", "new"));
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "nEw", "new and more" })
	void aDamagedStagedFileIsNotPublished(String damaged) throws IOException {
		crash("after commit");
		Files.writeString(Instance.find(this.root, ".staged"), damaged);
		assertUnsettled(start(), "is damaged");
		assertThat(published()).isEqualTo(Map.of("a", "old"));
	}

	@Test
	void theSourceOfAMoveIsKeptWhileItsCopyIsLost() throws IOException {
		Instance instance = start();
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> instance.units.run((unit) -> {
			unit.enlist(new Steps("", (step) -> {
				if (step.equals("commit")) {
					Files.delete(Instance.find(this.root, ".staged"));
				}
			}));
			instance.put("b", "old");
			instance.put("a", null);
		}));
		assertUnsettled(instance, "is gone");
		assertThat(published()).isEqualTo(Map.of("a", "old"));
	}

	@Test
	void aUnitDoesNotReadTheOldFileInPlaceOfItsOwnThatIsLost() {
		Instance instance = start();
		assertThatExceptionOfType(UncheckedIOException.class).isThrownBy(() -> instance.units.run((unit) -> {
			instance.put("a", "new");
			Files.delete(Instance.find(this.root, ".staged"));
			instance.store.read("a").close();
		}));
	}

	@Test
	void aRecordWithoutItsFolderIsSettledIfItsFilesAreInPlace() throws IOException {
		crash("after commit");
		Path staged = Instance.find(this.root, ".staged");
		Files.move(staged, this.root.resolve("a"), StandardCopyOption.REPLACE_EXISTING);
		FileSystemUtils.deleteRecursively(staged.getParent());
		assertSettled(start(), Map.of("a", "new"));
	}

	@Test
	void aFailureThatTheContentSwallowsFailsTheWrite() throws IOException {
		Instance instance = start();
		assertThatExceptionOfType(UncheckedIOException.class)
			.isThrownBy(() -> instance.units.run((unit) -> instance.store.write("a", (out) -> {
				// Closes the file's channel at the next write.
				Thread.currentThread().interrupt();
				new PrintWriter(out).append("x".repeat(100_000)).close();
				Thread.interrupted();
			})))
			.withRootCauseInstanceOf(ClosedByInterruptException.class);
		assertSettled(instance, Map.of("a", "old"));
	}

	@Test
	void aStreamThatOutlivesItsWriteRefusesMore() {
		Instance instance = start();
		List<OutputStream> kept = new ArrayList<>();
		instance.units.run((unit) -> {
			instance.store.write("b", kept::add);
			assertThatIOException().isThrownBy(() -> kept.get(0).write(1));
		});
	}

	@Test
	void anErrorOfTheDiskIsNotTakenForAnAbsentFile() throws IOException {
		Instance instance = start();
		failToSee(instance, "/a");
		assertThatExceptionOfType(UncheckedIOException.class).isThrownBy(() -> instance.store.exists("a"));
		failToSee(instance, "nothing");
		instance.dataSource.fault = (moment) -> {
			if (moment.equals("after commit") && instance.units.find().isPresent()) {
				failToSee(instance, "/a");
			}
		};
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> instance.commit("a", null));
		failToSee(instance, "nothing");
		assertSettled(instance, Map.of());
	}

	@Test
	void anErrorOfTheDiskIsNotTakenForAnAbsentDecision() throws IOException {
		Instance alone = start(new Instance("none"));
		alone.fail("move .*/a");
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> alone.commit("a", "new"));
		alone.close();
		Instance next = new Instance("none");
		failToSee(next, ".committed");
		start(next);
		failToSee(next, "nothing");
		next.directories.recover();
		assertThat(published()).isEqualTo(Map.of("a", "new"));
	}

	@Test
	void aNameThatCannotExistIsAbsent() {
		StagedDirectory store = start().store;
		assertThat(List.of("a/inner", "a/inner/most", "x".repeat(300))).noneMatch(store::exists);
	}

	private static void failToSee(Instance instance, String suffix) {
		instance.files.reads = (operation) -> {
			if (operation.startsWith("stat ") && operation.endsWith(suffix)) {
				throw new FileSystemException(operation, null, "Input/output error");
			}
		};
	}

}
