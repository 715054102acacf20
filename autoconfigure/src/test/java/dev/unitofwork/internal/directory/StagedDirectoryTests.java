package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Items;
import dev.unitofwork.testing.Shell;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Staged files through the auto-configuration, under each manager.
 */
@ParameterizedClass
@EnumSource(names = { "JDBC", "JPA", "H2", "MARIADB", "CONNECTOR_J" })
class StagedDirectoryTests {

	private static Db db;

	@Parameter
	Db.Kind kind;

	@TempDir
	static Path roots;

	/** Stays until the class ends, as the application has it open. */
	private Path root;

	private StagedDirectory store;

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = null;
		db = new Db(kind, (pool) -> pool.setAutoCommit(false));
		if (kind != Db.Kind.H2) {
			// By default, only an embedded database gets the table.
			db.observer.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64))");
		}
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (db != null) {
			db.close();
		}
	}

	@BeforeEach
	void open() throws IOException {
		this.root = Files.createTempDirectory(roots, "");
		Files.writeString(Files.createDirectory(this.root.resolve("folder")).resolve("old"), "old");
		this.store = db.bean(StagedDirectories.class).open(this.root);
	}

	@AfterEach
	void nothingIsLeft() throws IOException {
		assertThat(Instance.work(this.root)).isEmpty();
		db.bean(DefaultStagedDirectories.class).recover();
		assertThat(db.observer.queryForList("SELECT id FROM unitofwork_commit")).isEmpty();
		db.reset();
	}

	private void write(String path, String text) {
		this.store.write(path, (out) -> {
			try (out) {
				out.write(text.getBytes(StandardCharsets.UTF_8));
			}
		});
	}

	private void assertUnchanged() throws IOException {
		assertThat(Instance.published(this.root)).isEqualTo(Map.of("folder/old", "old"));
		assertThat(FileTrees.list(this.root)).hasSize(2);
		assertThat(db.rows()).isEmpty();
	}

	@Test
	void aUnitReadsItsOwnChangesAndOthersSeeThemAfterTheCommit() throws IOException {
		db.units.run((unit) -> {
			db.insert("a");
			write("new/a", "draft");
			write("./new//a", "final");
			this.store.copy(this.root.resolve("folder/old"), "copy");
			this.store.delete("folder/old");
			this.store.delete("never/there");
			assertThat(this.store.read("new/a")).hasContent("final");
			assertThat(this.store.exists("folder/old")).isFalse();
			assertThatThrownBy(() -> this.store.read("folder/old")).hasCauseInstanceOf(NoSuchFileException.class);
			assertThat(Threads.failureOf(() -> {
				assertThat(this.store.exists("new/a")).isFalse();
				assertThat(this.store.read("folder/old")).hasContent("old");
				assertUnchanged();
			})).isNull();
		});
		assertThat(Instance.published(this.root)).isEqualTo(Map.of("new/a", "final", "copy", "old"));
		assertThat(this.root.resolve("folder")).doesNotExist();
	}

	@Test
	void aRollbackAfterPreparingLeavesTheDirectoryAsItWas() throws IOException {
		db.dataSource.failOnce("before commit", "40001");
		assertThatThrownBy(() -> db.units.run((unit) -> {
			write("new/a", "new");
			this.store.delete("folder/old");
		})).isInstanceOf(DataAccessException.class);
		assertUnchanged();
	}

	@Test
	void filesWaitForSomeoneElsesTransactionAndAreThereForItsListeners() throws IOException {
		db.inTransaction(TransactionDefinition.PROPAGATION_REQUIRED, (status) -> {
			db.units.run((unit) -> write("a", "new"));
			status.setRollbackOnly();
		});
		assertUnchanged();
		db.inTransaction(() -> {
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void beforeCommit(boolean readOnly) {
					db.units.run((unit) -> write("b", "late"));
				}

				@Override
				public void afterCommit() {
					assertThat(StagedDirectoryTests.this.root.resolve("b")).hasContent("late");
					db.units.run((unit) -> write("a", "newer"));
				}
			});
			db.units.run((unit) -> write("a", "new"));
		});
		assertThat(Instance.published(this.root)).containsEntry("a", "newer").containsEntry("b", "late");
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aFailedNestedCallTakesBackOnlyItsOwnFiles(boolean stagedBefore) throws IOException {
		// JPA has no savepoints, so there the unit runs without a database.
		UnitOptions options = UnitOptions.named("test").transactional(this.kind != Db.Kind.JPA);
		db.units.with(options).run((unit) -> {
			if (stagedBefore) {
				write("a", "outer");
			}
			db.units.with(options.propagation(Propagation.NESTED)).run((nested) -> {
				write("a", "nested");
				this.store.delete("folder/old");
				nested.setRollbackOnly();
			});
			assertThat(this.store.exists("a")).isEqualTo(stagedBefore);
			db.units.with(options.propagation(Propagation.NESTED)).run((nested) -> write("b", "kept"));
		});
		assertThat(Instance.published(this.root)).isEqualTo(stagedBefore
				? Map.of("a", "outer", "b", "kept", "folder/old", "old") : Map.of("b", "kept", "folder/old", "old"));
	}

	@Test
	void rowsAreLockedBeforePaths() {
		db.units.run((unit) -> db.insert("row"));
		AtomicInteger turns = new AtomicInteger();
		// Under JPA one writer locks the row at once, and the other
		// only when it is flushed.
		Stream.of(true, false).map((early) -> Threads.start(() -> {
			for (int i = 0; i < 25; i++) {
				Throwable failure = catchThrowable(() -> db.units.run((unit) -> {
					String note = "turn " + turns.incrementAndGet();
					write("a", note);
					if (early || this.kind != Db.Kind.JPA) {
						db.jdbc.update("UPDATE item SET note = ?", note);
					}
					else {
						db.bean(Items.class).findById("row").orElseThrow().note = note;
					}
				}));
				assertThat(failure).isNull();
			}
		})).toList().forEach(CompletableFuture::join);
		assertThat(this.root.resolve("a"))
			.hasContent(db.observer.queryForObject("SELECT note FROM item", String.class));
	}

	@Test
	void aFileKeepsThePermissionsOfTheOneItReplaces() throws IOException {
		Set<PosixFilePermission> permissions = PosixFilePermissions.fromString("r-x------");
		Files.setPosixFilePermissions(this.root.resolve("folder/old"), permissions);
		db.units.run((unit) -> write("folder/old", "new"));
		assertThat(Files.getPosixFilePermissions(this.root.resolve("folder/old"))).isEqualTo(permissions);
	}

	@Test
	void onlyFoldersThatADeleteLeavesEmptyGo() throws IOException {
		Path inbox = Files.createDirectory(this.root.resolve("inbox"));
		Files.setPosixFilePermissions(this.root.resolve("folder"), PosixFilePermissions.fromString("rwx------"));
		Files.createSymbolicLink(this.root.resolve("latest"), this.root.resolve("folder/old"));
		db.units.run((unit) -> {
			this.store.delete("inbox/none");
			this.store.delete("folder/old");
			write("folder/new", "new");
			write("latest", "no link");
		});
		assertThat(inbox).isDirectory();
		assertThat(Files.getPosixFilePermissions(this.root.resolve("folder"))).hasSize(3);
		assertThat(Instance.published(this.root)).isEqualTo(Map.of("folder/new", "new", "latest", "no link"));
	}

	@Test
	void aFileCanMakeWayForAFolder() throws IOException {
		db.units.run((unit) -> {
			this.store.delete("folder/old");
			write("folder/old/inner", "new");
		});
		assertThat(Instance.published(this.root)).isEqualTo(Map.of("folder/old/inner", "new"));
	}

	static List<List<String>> impossible() {
		return List.of(List.of("x".repeat(300)), List.of("new/" + "x".repeat(300)), List.of("deep/".repeat(900) + "x"),
				List.of("folder"), List.of("folder/old/inner"), List.of("a", "a/b"));
	}

	@ParameterizedTest
	@MethodSource("impossible")
	void anImpossibleNameFailsBeforeTheCommit(List<String> names) throws IOException {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> db.units.run((unit) -> {
			db.insert("a");
			names.forEach((name) -> write(name, "new"));
		})).withCauseInstanceOf(IOException.class);
		assertUnchanged();
	}

	@ParameterizedTest
	@ValueSource(ints = { 4094, 4095, 4096, 4097 })
	@EnabledOnOs(OS.LINUX)
	void aPathThatReplacesAFileMayBeAsLongAsAnyOther(int length) throws IOException {
		String folders = "folder/old/" + ("y".repeat(99) + "/").repeat(39);
		String name = folders + "z".repeat(length - (this.root.toRealPath() + "/" + folders).length());
		Throwable failure = catchThrowable(() -> db.units.run((unit) -> {
			this.store.delete("folder/old");
			write(name, "new");
		}));
		if (length < 4096) {
			assertThat(failure).isNull();
			assertThat(Instance.published(this.root)).isEqualTo(Map.of(name, "new"));
		}
		else {
			assertThat(failure).isInstanceOf(UnitRolledBackException.class)
				.hasStackTraceContaining("cannot be a file here");
			assertUnchanged();
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "pipe", "link" })
	@Timeout(value = 20, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
	void aNamedPipeInPlaceOfAFolderIsNeverOpened(String folder) throws IOException {
		Shell.run("mkfifo", this.root.resolve("pipe"));
		Files.createSymbolicLink(this.root.resolve("link"), Path.of("pipe"));
		assertThat(this.store.exists(folder)).isFalse();
		assertThat(this.store.exists(folder + "/file")).isFalse();
		assertThat(this.store.list(folder)).isEmpty();
		assertThat(this.store.list("")).hasSize(1);
		db.units.run((unit) -> this.store.delete(folder + "/file"));
		assertThatExceptionOfType(UnitRolledBackException.class)
			.isThrownBy(() -> db.units.run((unit) -> write(folder + "/file", "new")))
			.withStackTraceContaining("cannot be a file here");
	}

	@Test
	void aPathCannotLeaveTheRootOrEnterTheWorkFolder(@TempDir Path outside) throws IOException {
		Files.createSymbolicLink(this.root.resolve("out"), outside);
		Files.createSymbolicLink(this.root.resolve("secret"), Files.createFile(outside.resolve("secret")));
		Files.createSymbolicLink(this.root.resolve("nowhere"), outside.resolve("missing"));
		Files.createSymbolicLink(this.root.resolve("work"), this.root.resolve(".unitofwork"));
		Files.createSymbolicLink(this.root.resolve("alias"), this.root.resolve("folder"));
		db.units.run((unit) -> {
			for (String path : List.of("", ".", "a/", "../a", "a/../../b", outside + "/a", "out/a", "secret", "nowhere",
					"nowhere/a", ".unitofwork/lock", "a/../.UnitOfWork/a", "work/a", "a\0")) {
				assertThatIllegalArgumentException().as(path).isThrownBy(() -> write(path, "new"));
				assertThatIllegalArgumentException().as(path).isThrownBy(() -> this.store.read(path));
			}
			write("alias/old", "new");
			assertThat(this.store.read("folder/old")).hasContent("new");
		});
	}

	@Test
	void aChangeNeedsAUnitThatCanStillTakeIt() throws IOException {
		assertThatExceptionOfType(NoUnitException.class).isThrownBy(() -> write("a", "new"));
		assertThatExceptionOfType(AfterCommitException.class)
			.isThrownBy(() -> db.units.run((unit) -> unit.afterCommit(() -> write("a", "new"))))
			.withCauseInstanceOf(AlreadyClosedException.class);
		db.units.run((unit) -> assertThatThrownBy(() -> this.store.write("a", (out) -> {
			out.write(1);
			throw new IOException("halfway");
		})).isInstanceOf(UncheckedIOException.class));
		assertUnchanged();
	}

}
