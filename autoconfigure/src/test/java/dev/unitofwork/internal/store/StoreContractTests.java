package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Isolation;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Threads;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.core.io.ByteArrayResource;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.mock.web.MockMultipartFile;
import org.springframework.transaction.TransactionDefinition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * What holds for every store.
 */
@ParameterizedClass(name = "{0} on {1}")
@CsvSource({ "DIRECTORY,JDBC", "BUCKET,JDBC", "BUCKET,JPA", "BUCKET,MARIADB", "BUCKET,CONNECTOR_J", "BUCKET,H2",
		"MEMORY,H2" })
class StoreContractTests {

	private static final Map<String, String> OLD = Map.of("a", "old a", "dir/b", "old b", "dir/sub/c", "old c");

	private static Stores app;

	@TempDir
	static Path roots;

	@Parameter(0)
	Stores.Kind kind;

	@Parameter(1)
	Db.Kind database;

	private StagedStore store;

	@BeforeParameterizedClassInvocation
	static void start(Stores.Kind kind, Db.Kind database) throws IOException {
		app = null;
		app = new Stores(kind, database);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (app != null) {
			app.close();
		}
	}

	@BeforeEach
	void open() throws IOException {
		this.store = app.open(roots);
		app.commit(() -> OLD.forEach(app::write));
	}

	@Test
	void largeContentMayComeFromAnotherThreadAndUnit() {
		Units reader = app.db.units
			.with(UnitOptions.named("export").propagation(Propagation.REQUIRES_NEW).readOnly(true));
		app.commit(() -> this.store.write("large",
				(out) -> Threads.start(() -> reader.run((unit) -> out.write(new byte[9 << 20]))).join()));
		assertThat(this.store.find("large").orElseThrow())
			.satisfies((file) -> assertThat(file.getContentAsByteArray().length).isEqualTo(9 << 20));
	}

	@AfterEach
	void nothingIsLeft() throws IOException {
		app.assertClean();
		app.db.reset();
	}

	private List<String> paths(String folder) {
		return this.store.list(folder).map(StoredFile::path).toList();
	}

	private static void elsewhere(Runnable work) {
		Threads.start(work::run).join();
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aUnitSeesItsChangesAndOthersDoOnceItCommits(boolean commit, @TempDir Path local) throws IOException {
		Path source = Files.writeString(local.resolve("source"), "copied");
		Map<String, String> changed = Map.of("a", "new", "moved", "old b", "dir/copy", "copied", "saved", "upload",
				"fresh", "", "twin", "new");
		app.db.units.run((unit) -> {
			app.write("a", "draft");
			app.write("a", "new");
			this.store.move("dir/b", "moved");
			this.store.copy(source, "dir/copy");
			this.store.save("saved", new MockMultipartFile("file", "upload".getBytes(StandardCharsets.UTF_8)));
			this.store.save("twin", this.store.find("a").orElseThrow());
			this.store.create("fresh", OutputStream::close);
			this.store.deleteFolder("dir/sub");
			this.store.delete("never/there");
			assertThat(app.files()).isEqualTo(changed);
			assertThat(this.store.read("moved")).hasContent("old b");
			assertThat(this.store.exists("dir/b")).isFalse();
			assertThatThrownBy(() -> this.store.read("dir/sub/c")).hasCauseInstanceOf(NoSuchFileException.class);
			elsewhere(() -> assertThat(app.files()).isEqualTo(OLD));
			if (!commit) {
				unit.setRollbackOnly();
			}
		});
		assertThat(app.files()).isEqualTo(commit ? changed : OLD);
	}

	@Test
	void filesFollowSomeoneElsesTransaction() {
		app.db.inTransaction(TransactionDefinition.PROPAGATION_REQUIRED, (status) -> {
			app.commit(() -> this.store.deleteFolder("dir"));
			assertThat(paths("")).containsExactly("a");
			status.setRollbackOnly();
		});
		app.db.inTransaction(() -> app.commit(() -> this.store.move("a", "z")));
		assertThat(paths("")).containsExactly("dir/b", "dir/sub/c", "z");
	}

	@Test
	void twoFilesCanBeSwappedAndOneMovedBack() {
		app.commit(() -> {
			this.store.move("a", "spare");
			this.store.move("dir/b", "a");
			this.store.move("spare", "dir/b");
			this.store.move("dir/sub/c", "spare");
			this.store.move("spare", "dir/sub/c");
			this.store.move("a", "a");
			assertThatThrownBy(() -> this.store.move("spare", "a")).hasCauseInstanceOf(NoSuchFileException.class);
		});
		assertThat(app.files()).isEqualTo(Map.of("a", "old b", "dir/b", "old a", "dir/sub/c", "old c"));
	}

	@ParameterizedTest
	@ValueSource(strings = { "write", "delete", "move" })
	void aMoveFailsIfItsSourceHasChanged(String other) {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> app.commit(() -> {
			this.store.move("a", "z");
			elsewhere(() -> app.commit(() -> {
				switch (other) {
					case "write" -> app.write("a", "new a");
					case "delete" -> this.store.delete("a");
					default -> this.store.move("a", "z");
				}
			}));
		})).havingCause().withMessageContaining("a: another unit has changed it");
		assertThat(this.store.exists("z")).isEqualTo(other.equals("move"));
	}

	@ParameterizedTest
	@EnumSource(names = { "READ_COMMITTED", "REPEATABLE_READ" })
	void ofUnitsThatCreateOnePathOneCommits(Isolation isolation) {
		CyclicBarrier all = new CyclicBarrier(3);
		List<Throwable> failures = IntStream.range(0, 3)
			.mapToObj((n) -> Threads
				.start(() -> app.db.units.with(UnitOptions.named("race").isolation(isolation)).run((unit) -> {
					app.db.insert("row " + n);
					this.store.create("new", (out) -> out.write(("row " + n).getBytes(StandardCharsets.UTF_8)));
					all.await();
				}))
				.handle((result, failure) -> failure))
			.toList()
			.stream()
			.map(CompletableFuture::join)
			.filter(Objects::nonNull)
			.toList();
		assertThat(app.db.rows()).containsExactly(app.files().get("new"));
		assertThat(failures).hasSize(2)
			.allSatisfy((failure) -> assertThat(Stream.iterate(failure, Objects::nonNull, Throwable::getCause))
				.anyMatch((cause) -> cause instanceof FileAlreadyExistsException
						|| (isolation == Isolation.REPEATABLE_READ && cause instanceof ConcurrencyFailureException)));
	}

	@Test
	void createIsRefusedAtOnceUnlessTheUnitHasFreedThePath() {
		app.commit(() -> {
			assertThatThrownBy(() -> this.store.create("a", OutputStream::close))
				.hasCauseInstanceOf(FileAlreadyExistsException.class);
			this.store.move("a", "z");
			this.store.create("a", (out) -> out.write('x'));
		});
		assertThat(app.files()).containsEntry("a", "x").containsEntry("z", "old a");
	}

	@Test
	void writersOfTheSamePathsInAnyOrderAllCommit() {
		IntStream.range(0, 3).mapToObj((n) -> Threads.start(() -> {
			List<String> names = new ArrayList<>(List.of("p", "q", "r"));
			for (int i = 0; i < 5; i++) {
				Collections.rotate(names, n + 1);
				String text = n + " " + i;
				app.commit(() -> {
					this.store.delete("missing" + n);
					names.forEach((name) -> app.write(name, text));
				});
			}
		})).toList().forEach(CompletableFuture::join);
		assertThat(Stream.of("p", "q", "r").map(app.files()::get).distinct()).hasSize(1);
	}

	@Test
	void aFolderAndAFileCanMakeWayForEachOther() {
		app.commit(() -> {
			this.store.move("a", "a/inner");
			this.store.move("dir/sub/c", "kept");
			this.store.deleteFolder("dir");
			this.store.move("kept", "dir");
		});
		assertThat(app.files()).isEqualTo(Map.of("a/inner", "old a", "dir", "old c"));
		assertThat(paths("dir")).isEmpty();
		assertThat(this.store.find("a")).isEmpty();
	}

	@Test
	void aListIsSortedExactAndWhole() {
		List<String> many = IntStream.range(100, 230).mapToObj((n) -> "many/" + n).toList();
		List<String> odd = List.of("d%/x", "d_r/x", "dir /x", "dir.x", "dir/B", "dir/b ", "dir0", "it's \"a\\b\"?#");
		app.commit(() -> Stream.concat(many.stream(), odd.stream()).forEach((path) -> app.write(path, path)));
		assertThat(paths("many")).isEqualTo(many);
		assertThat(paths("dir")).containsExactly("dir/B", "dir/b", "dir/b ", "dir/sub/c");
		assertThat(paths("d%")).containsExactly("d%/x");
		assertThat(paths("")).isSorted().hasSize(141);
		assertThat(paths("none")).isEmpty();
		odd.forEach((path) -> assertThat(this.store.read(path)).hasContent(path));
		app.commit(() -> this.store.deleteFolder("dir"));
		assertThat(paths("")).containsAll(many).contains("dir.x", "dir0", "dir /x").hasSize(137);
	}

	@ParameterizedTest
	@ValueSource(strings = { "dir/sub/../b", "dir/", "dir//b", "/dir", "./a", "..", "dir/.", "a\0" })
	void aPathThatCouldMeanAnotherIsRefused(String path) {
		app.commit(() -> Stream
			.<ThrowingCallable>of(() -> this.store.save(path, new ByteArrayResource(new byte[0])),
					() -> this.store.create(path, OutputStream::close), () -> this.store.move(path, "z"),
					() -> this.store.move("a", path), () -> this.store.deleteFolder(path), () -> this.store.find(path),
					() -> this.store.list(path), () -> this.store.deleteFolder(""),
					() -> this.store.write("../a", new byte[0]))
			.forEach((call) -> assertThatIllegalArgumentException().isThrownBy(call)));
		assertThat(app.files()).isEqualTo(OLD);
	}

	@Test
	void aChangeNeedsAUnitThatCanTakeIt() {
		assertThatExceptionOfType(NoUnitException.class).isThrownBy(() -> this.store.move("a", "z"));
		app.db.units.with(UnitOptions.named("report").readOnly(true)).run((unit) -> {
			assertThat(this.store.exists("a")).isTrue();
			assertThatIllegalStateException().isThrownBy(() -> this.store.deleteFolder("dir"))
				.withMessageContaining("read-only");
		});
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> app.db.units.run((unit) -> {
			this.store.delete("none");
			unit.afterCommit(() -> app.write("a", "late"));
		})).withCauseInstanceOf(AlreadyClosedException.class);
		app.commit(() -> assertThatThrownBy(() -> this.store.write("a", (out) -> {
			out.write(1);
			throw new IOException("halfway");
		})).isInstanceOf(UncheckedIOException.class));
		assertThat(app.files()).isEqualTo(OLD);
	}

	@Test
	void aStoredFileIsOneVersion() throws IOException {
		StoredFile own = app.db.units.call((unit) -> {
			app.write("dir/b", "written");
			return this.store.find("dir/b").orElseThrow();
		});
		assertThat(Stores.textOf(own)).isEqualTo("written");
		assertThat(own.getFilename()).isEqualTo("b");
		assertThat(own.lastModified()).isCloseTo(System.currentTimeMillis(), Offset.offset(60_000L));
		StoredFile old = this.store.find("dir/b").orElseThrow();
		app.commit(() -> app.write("dir/b", "replaced"));
		assertThat(old.contentLength()).isEqualTo(7);
		Throwable failure = catchThrowable(() -> assertThat(Stores.textOf(old)).isEqualTo("written"));
		assertThat(failure == null || failure.getCause() instanceof NoSuchFileException).as("%s", failure).isTrue();
	}

	@Test
	void randomChangesAgreeWithAMap() {
		Random random = new Random(7);
		StoreModel model = new StoreModel(app, random, OLD, !this.database.jpa);
		IntStream.range(0, 40).forEach((i) -> model.runUnit());
		assertThat(model.commits).isGreaterThan(15);
	}

}
