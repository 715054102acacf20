package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.Acquire;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import dev.unitofwork.resource.TempFiles;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one application's temp files in a private folder of its own.
 */
public final class DefaultTempFiles implements TempFiles, AutoCloseable {

	private static final Log logger = LogFactory.getLog(DefaultTempFiles.class);

	private final Lock lock = new ReentrantLock();

	private final Path root;

	private final Unzip unzip;

	private @Nullable Path folder;

	public DefaultTempFiles(Path root, int maxEntries, long maxBytes) {
		this.root = root.toAbsolutePath();
		this.unzip = new Unzip(maxEntries, maxBytes);
	}

	@Override
	public Resource<Path> file(String suffix) {
		if (suffix.chars().anyMatch((c) -> c == '/' || c == '\\')) {
			throw new IllegalArgumentException("The suffix " + Text.quote(suffix) + " must not contain a separator");
		}
		RelativePaths.parse(this.root, "file" + suffix);
		return temp("temp file", () -> Files.createTempFile(folder(), "", suffix));
	}

	@Override
	public Resource<Path> directory() {
		return temp("temp directory", this::newDirectory);
	}

	@Override
	public Resource<Path> unzip(Path archive) {
		Objects.requireNonNull(archive, "'archive' must not be null");
		return temp("unzipped archive", () -> {
			Path target = newDirectory();
			try {
				this.unzip.extract(archive, target);
				return target;
			}
			catch (IOException | RuntimeException | Error ex) {
				Failures.attemptAfter(ex, () -> Trees.delete(target));
				throw ex;
			}
		});
	}

	private Resource<Path> temp(String name, Acquire<Path> acquire) {
		return Resource.of(name, acquire, Trees::delete);
	}

	private Path newDirectory() throws IOException {
		return Files.createTempDirectory(folder(), "");
	}

	private Path folder() throws IOException {
		this.lock.lock();
		try {
			if (this.folder == null || !Files.isDirectory(this.folder, LinkOption.NOFOLLOW_LINKS)) {
				this.folder = Files.createTempDirectory(Files.createDirectories(this.root), "process-");
			}
			return this.folder;
		}
		finally {
			this.lock.unlock();
		}
	}

	@Override
	public void close() {
		try {
			if (this.folder != null) {
				Trees.delete(this.folder);
			}
		}
		catch (IOException ex) {
			logger.warn("Could not delete " + this.folder, ex);
		}
	}

}
