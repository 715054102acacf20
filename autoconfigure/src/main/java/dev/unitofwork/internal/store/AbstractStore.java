package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

import dev.unitofwork.Unit;
import dev.unitofwork.file.Content;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

import org.springframework.core.io.InputStreamSource;

/**
 * A store's methods, made of a few on what is committed. Each change goes to the current
 * unit's commit, and each read sees that unit's changes over what is committed.
 *
 * @param <C> the store's kind of content
 */
public abstract class AbstractStore<C extends StoredContent> implements StagedStore {

	/** The same in all instances. A bucket's locks are rows, and rows come first. */
	static final Comparator<AbstractStore<?>> LOCK_ORDER = Comparator
		.<AbstractStore<?>, Boolean>comparing(StagedDirectory.class::isInstance)
		.thenComparing((store) -> store.place)
		.thenComparing((store) -> store.number);

	final Map<Unit, StoreCommit<C>> running = new ConcurrentHashMap<>();

	private final StoreUnits units;

	private final String place;

	private final long number;

	/**
	 * @param place what messages call the store
	 */
	protected AbstractStore(StoreUnits units, String place) {
		this.units = units;
		this.place = place;
		this.number = units.nextStore();
	}

	protected abstract StoreCommit<C> begin(DefaultUnit unit) throws IOException;

	protected abstract Optional<C> committed(String name) throws IOException;

	/** Returns the committed files whose names start with a prefix, in their order. */
	protected abstract Cursor<C> committedBelow(String prefix) throws IOException;

	/** Returns the names of all that a folder holds, for deleting the folder. */
	protected List<String> entriesBelow(String prefix) throws IOException {
		List<String> names = new ArrayList<>();
		Cursor<C> files = committedBelow(prefix);
		for (Map.Entry<String, C> file = files.next(); file != null; file = files.next()) {
			names.add(file.getKey());
		}
		return names;
	}

	/** Checks a path, and returns the one name that the store has for it. */
	protected String nameOf(String path) throws IOException {
		return StorePaths.requirePlain(path);
	}

	/** The same, for the methods that a directory lets resolve a path. */
	protected String lenientNameOf(String path) throws IOException {
		return nameOf(path);
	}

	/** Checks a folder's path, and returns what the names of its files start with. */
	protected String prefixOf(String folder) throws IOException {
		return nameOf(folder) + "/";
	}

	@Override
	public void write(String path, byte[] bytes) {
		Objects.requireNonNull(bytes, "'bytes' must not be null");
		write(path, (out) -> out.write(bytes));
	}

	@Override
	public void copy(Path source, String path) {
		write(path, (out) -> Files.copy(source, out));
	}

	@Override
	public void write(String path, Content content) {
		attempt("write", path, () -> put(lenientNameOf(path), content, false));
	}

	@Override
	public void save(String path, InputStreamSource source) {
		attempt("write", path, () -> put(nameOf(path), (out) -> {
			try (InputStream in = source.getInputStream()) {
				in.transferTo(out);
			}
		}, false));
	}

	@Override
	public void create(String path, Content content) {
		attempt("create", path, () -> put(nameOf(path), content, true));
	}

	private String put(String name, Content content, boolean fresh) throws IOException {
		StoreCommit<C> commit = commit();
		if (fresh && visible(name).isPresent()) {
			throw new FileAlreadyExistsException(Text.oneLine(name));
		}
		commit.changes()
			.apply(Map.of(name, Optional.of(commit.stage(name, content))),
					fresh ? Map.of(name, Optional.empty()) : Map.of());
		return name;
	}

	@Override
	public void move(String from, String to) {
		attempt("move", from, () -> {
			String source = nameOf(from);
			String target = nameOf(to);
			StoreCommit<C> commit = commit();
			C content = require(source);
			if (!source.equals(target)) {
				C moved = (commit.changes().of(source) != null) ? content : commit.adopt(content);
				commit.changes()
					.apply(Map.of(source, Optional.empty(), target, Optional.of(moved)),
							Map.of(source, Optional.of(content)));
			}
			return target;
		});
	}

	@Override
	public void delete(String path) {
		attempt("delete", path, () -> {
			String name = lenientNameOf(path);
			commit().changes().apply(Map.of(name, Optional.empty()), Map.of());
			return name;
		});
	}

	@Override
	public void deleteFolder(String folder) {
		attempt("delete", folder, () -> {
			String prefix = prefixOf(folder);
			StoreCommit<C> commit = commit();
			Map<String, Optional<C>> deletes = new HashMap<>();
			entriesBelow(prefix).forEach((name) -> deletes.put(name, Optional.empty()));
			commit.changes().below(prefix).keySet().forEach((name) -> deletes.put(name, Optional.empty()));
			commit.changes().apply(deletes, Map.of());
			return prefix;
		});
	}

	@Override
	public boolean exists(String path) {
		return attempt("look for", path, () -> visible(lenientNameOf(path)).isPresent());
	}

	@Override
	public InputStream read(String path) {
		return attempt("read", path, () -> {
			String name = lenientNameOf(path);
			return require(name).read(name);
		});
	}

	@Override
	public Optional<StoredFile> find(String path) {
		return attempt("look for", path, () -> {
			String name = nameOf(path);
			return visible(name).map((content) -> new DefaultStoredFile(this.place, name, content));
		});
	}

	@Override
	public Stream<StoredFile> list(String folder) {
		return attempt("list", folder, () -> visibleBelow(folder.isEmpty() ? "" : prefixOf(folder)));
	}

	private StoreCommit<C> commit() throws IOException {
		return this.units.current().in(this);
	}

	private Optional<UnitChanges<C>> ownChanges() {
		return this.units.units().find().map(this.running::get).map(StoreCommit::changes);
	}

	protected final Optional<C> visible(String name) throws IOException {
		UnitChanges<C> changes = ownChanges().orElse(null);
		Optional<C> own = (changes != null) ? changes.of(name) : null;
		return (own != null) ? own : committed(name);
	}

	private C require(String name) throws IOException {
		return visible(name).orElseThrow(() -> new NoSuchFileException(Text.oneLine(name)));
	}

	private Stream<StoredFile> visibleBelow(String prefix) throws IOException {
		Cursor<C> files = new MergedCursor<>(committedBelow(prefix),
				ownChanges().map((changes) -> changes.below(prefix)).orElseGet(TreeMap::new));

		return StreamSupport.stream(new Spliterators.AbstractSpliterator<>(Long.MAX_VALUE, Spliterator.ORDERED) {

			@Override
			public boolean tryAdvance(Consumer<? super StoredFile> action) {
				Optional<Map.Entry<String, C>> next = attempt("list", prefix, () -> Optional.ofNullable(files.next()));
				next.map((file) -> new DefaultStoredFile(AbstractStore.this.place, file.getKey(), file.getValue()))
					.ifPresent(action);
				return next.isPresent();
			}

		}, false);
	}

	protected final <R> R attempt(String verb, String path, Operation<R> operation) {
		try {
			return operation.run();
		}
		catch (IOException ex) {
			throw new UncheckedIOException(
					"Could not " + verb + " " + Text.quote(path) + " in " + this.place + ": " + ex, ex);
		}
	}

	@Override
	public String toString() {
		return this.place;
	}

	/**
	 * Gives files one at a time, and holds nothing open in between.
	 *
	 * @param <C> the store's kind of content
	 */
	@FunctionalInterface
	public interface Cursor<C> {

		/** Returns the next file's name and content, or {@code null} from the end on. */
		Map.@Nullable Entry<String, C> next() throws IOException;

	}

	/**
	 * A step that may fail.
	 *
	 * @param <R> its result
	 */
	@FunctionalInterface
	protected interface Operation<R> {

		R run() throws IOException;

	}

}
