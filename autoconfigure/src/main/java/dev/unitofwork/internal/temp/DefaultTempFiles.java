package dev.unitofwork.internal.temp;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Objects;

import dev.unitofwork.Acquire;
import dev.unitofwork.Action;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.OwnFolder;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.disk.ProcessLock;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.zip.ZipExtractor;
import dev.unitofwork.resource.TempFiles;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Keeps one application's temp files in a private folder of its own.
 */
public final class DefaultTempFiles implements TempFiles, AutoCloseable {

	private static final Log logger = LogFactory.getLog(DefaultTempFiles.class);

	private final OwnFolder folder = new OwnFolder(() -> ProcessFolder.create(ownRoot(), (path) -> {
	}));

	private final Path root;

	private final boolean keepOnFailure;

	private final ZipExtractor unzip;

	public DefaultTempFiles(Path root, boolean keepOnFailure, ZipExtractor unzip) {
		this.root = root.toAbsolutePath();
		this.keepOnFailure = keepOnFailure;
		this.unzip = unzip;
	}

	/** Deletes what dead processes left. */
	public void sweep() {
		logFailure("sweep " + this.root, () -> {
			for (String name : Files.isDirectory(this.root) ? ProcessFolder.list(ownRoot()) : List.<String>of()) {
				logFailure("sweep " + name, () -> sweep(this.root.resolve(name)));
			}
		});
	}

	private static void sweep(Path folder) throws IOException {
		if (!FileTrees.isFolder(folder)) {
			return;
		}
		try (ProcessLock free = ProcessLock.tryLock(folder.resolve(ProcessFolder.LOCK), false)) {
			if (free != null) {
				ProcessFolder.delete(folder);
			}
		}
		catch (NoSuchFileException ex) {
			// A cleaner may have taken the lock of a live process, so this
			// goes only if it is empty.
			Failures.attempt(() -> Files.delete(folder));
		}
	}

	@Override
	public Resource<Path> file(String suffix) {
		if (suffix.chars().anyMatch((c) -> c == '/' || c == '\\')) {
			throw new IllegalArgumentException("The suffix " + Text.quote(suffix) + " must not contain a separator");
		}
		RelativePaths.parse(this.root, "file" + suffix);
		return temp("temp file", () -> Files.createTempFile(this.folder.get().path, "", suffix));
	}

	@Override
	public Resource<Path> directory() {
		return temp("temp directory", this::newDirectory);
	}

	@Override
	public Resource<Path> unzip(Path archive) {
		return unzip(archive, this.unzip);
	}

	@Override
	public Resource<Path> unzip(Path archive, Charset charset) {
		return unzip(archive, this.unzip.with(Objects.requireNonNull(charset, "'charset' must not be null")));
	}

	private Resource<Path> unzip(Path archive, ZipExtractor extractor) {
		Objects.requireNonNull(archive, "'archive' must not be null");
		return temp("unzipped archive", () -> {
			Path target = newDirectory();
			try {
				extractor.extract(archive, target);
				return target;
			}
			catch (IOException | RuntimeException | Error ex) {
				Failures.attemptAfter(ex, () -> FileTrees.delete(target));
				throw ex;
			}
		});
	}

	private Resource<Path> temp(String name, Acquire<Path> acquire) {
		return Resource.withOutcome(name, acquire, (path, outcome) -> {
			if (this.keepOnFailure && outcome.status() == Outcome.Status.ROLLED_BACK
					&& Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
				// Out of the process's folder, which goes with the process.
				Path kept = Files.move(path, Files.createTempDirectory(this.root, "kept-").resolve(path.getFileName()));
				logger.warn("Kept the " + name + " of a unit that rolled back in " + kept);
			}
			FileTrees.delete(path);
		});
	}

	private Path newDirectory() throws IOException {
		return Files.createTempDirectory(this.folder.get().path, "");
	}

	/** In a place such as /tmp, someone may have made the root to swap files. */
	private Path ownRoot() throws IOException {
		Path probe = Files.createTempFile(Files.createDirectories(this.root), "owner-", "");
		try {
			UserPrincipal owner = Files.getOwner(this.root);
			if (FileTrees.isPosix(this.root) && !owner.equals(Files.getOwner(probe))
					&& !owner.getName().equals("root")) {
				throw new IOException(this.root + " belongs to another user, " + owner.getName()
						+ ". Set unitofwork.temp.root to a folder of this user's");
			}
			return this.root;
		}
		finally {
			Files.delete(probe);
		}
	}

	@Override
	public void close() {
		logFailure("delete the temp files in " + this.root, () -> this.folder.close(ProcessFolder::delete));
	}

	private static void logFailure(String what, Action action) {
		Failures.attempt(action, (failure) -> logger.warn("Could not " + what, failure));
	}

}
