package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;

import dev.unitofwork.Body;
import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.file.Content;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Directs each change to the current unit's commit, and each read to what that unit
 * should see.
 */
final class DefaultStagedDirectory implements StagedDirectory {

	final Workspace workspace;

	private final Units units;

	private final Resource<FileParticipant> commits;

	DefaultStagedDirectory(Workspace workspace, Units units, Resource<FileParticipant> commits) {
		this.workspace = workspace;
		this.units = units;
		this.commits = commits;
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
		with("write", path, (name) -> {
			commit().write(name, content);
			return name;
		});
	}

	@Override
	public void delete(String path) {
		with("delete", path, (name) -> {
			commit().change(name, FileChange.DELETE);
			return name;
		});
	}

	@Override
	public boolean exists(String path) {
		return with("look for", path, (name) -> {
			Path file = locate(name);
			return file != null && FileTrees.leadsToFile(file);
		});
	}

	@Override
	public InputStream read(String path) {
		return with("read", path, (name) -> {
			Path file = locate(name);
			if (file == null || Files.isDirectory(file)) {
				throw new NoSuchFileException(name);
			}
			return Files.newInputStream(file);
		});
	}

	@Override
	public Path root() {
		return this.workspace.targets.root();
	}

	private StagedChanges commit() throws IOException {
		return this.units.current().shared(this.commits).in(this.workspace);
	}

	/** Returns where a file is to be found, unless the current unit has deleted it. */
	private @Nullable Path locate(String name) throws IOException {
		StagedChanges own = this.units.find().map(this.workspace::commitOf).orElse(null);
		FileChange change = (own != null) ? own.changeOf(name) : null;
		if (own != null && change != null) {
			return change.isDelete() ? null : own.folder.resolve(change.staged());
		}
		this.workspace.locks.awaitCurrent(name);
		return root().resolve(name);
	}

	private <R> R with(String verb, String path, Body<String, R, IOException> operation) {
		try {
			return operation.call(this.workspace.targets.nameOf(path));
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not " + verb + " " + Text.quote(path) + " in " + root() + ": " + ex,
					ex);
		}
	}

}
