package dev.unitofwork.internal.store;

import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.StagedStore;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Runs random operations, savepoints and rollbacks on a store and on a map, and compares
 * the two after each.
 */
final class StoreModel {

	private static final List<String> PATHS = List.of("a", "z", "dir", "dir/b", "dir/sub", "dir/sub/c", "dir/x", "e/f");

	int commits;

	private final Stores app;

	private final Random random;

	private final boolean savepoints;

	private Map<String, String> expected;

	private Set<String> touched;

	StoreModel(Stores app, Random random, Map<String, String> files, boolean savepoints) {
		this.app = app;
		this.random = random;
		this.savepoints = savepoints;
		this.expected = new TreeMap<>(files);
	}

	void runUnit() {
		Map<String, String> before = new TreeMap<>(this.expected);
		this.touched = new HashSet<>();
		AtomicBoolean kept = new AtomicBoolean();
		try {
			this.app.db.units.run((unit) -> kept.set(work(unit, 0)));
			assertThat(isDirectory() && collides(this.expected.keySet(), this.expected)).isFalse();
			this.commits += kept.get() ? 1 : 0;
		}
		catch (UnitRolledBackException ex) {
			// A directory has no "a" beside "a/b", and does not delete a folder as a
			// file.
			this.touched.removeAll(this.expected.keySet());
			assertThat(isDirectory()
					&& (collides(this.expected.keySet(), this.expected) || collides(this.touched, before)))
				.as("%s", ex.getCause())
				.isTrue();
			this.expected = before;
		}
		assertThat(this.app.files()).isEqualTo(this.expected);
	}

	private boolean isDirectory() {
		return this.app.kind == Stores.Kind.DIRECTORY;
	}

	private static boolean collides(Set<String> paths, Map<String, String> files) {
		return paths.stream()
			.anyMatch((path) -> files.keySet().stream().anyMatch((file) -> file.startsWith(path + "/")));
	}

	/** Returns whether the work is kept. */
	private boolean work(Unit unit, int depth) {
		Map<String, String> before = new TreeMap<>(this.expected);
		for (int left = 1 + this.random.nextInt(4); left > 0; left--) {
			if (this.savepoints && depth < 2 && this.random.nextInt(4) == 0) {
				this.app.db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED))
					.run((nested) -> work(nested, depth + 1));
			}
			else {
				change(this.app.store, pick(), pick(), Long.toString(this.random.nextLong()));
			}
			assertThat(this.app.files()).isEqualTo(this.expected);
		}
		if (this.random.nextInt((depth == 0) ? 5 : 2) > 0) {
			return true;
		}
		unit.setRollbackOnly();
		this.expected = before;
		return false;
	}

	private String pick() {
		return PATHS.get(this.random.nextInt(PATHS.size()));
	}

	private void change(StagedStore store, String path, String other, String text) {
		boolean exists = this.expected.containsKey(path);
		assertThat(store.exists(path)).isEqualTo(exists);
		this.touched.addAll(List.of(path, other));
		switch (this.random.nextInt(7)) {
			case 0, 1 -> {
				this.app.write(path, text);
				this.expected.put(path, text);
			}
			case 2 -> {
				assertThat(catchThrowable(
						() -> store.create(path, (out) -> out.write(text.getBytes(StandardCharsets.UTF_8)))) != null)
					.isEqualTo(exists);
				this.expected.putIfAbsent(path, text);
			}
			case 3, 4 -> {
				assertThat(catchThrowable(() -> store.move(path, other)) == null).isEqualTo(exists);
				Optional.ofNullable(this.expected.remove(path)).ifPresent((moved) -> this.expected.put(other, moved));
			}
			case 5 -> {
				store.delete(path);
				this.expected.remove(path);
			}
			default -> {
				store.deleteFolder(path);
				this.expected.keySet().removeIf((file) -> file.startsWith(path + "/"));
			}
		}
	}

}
