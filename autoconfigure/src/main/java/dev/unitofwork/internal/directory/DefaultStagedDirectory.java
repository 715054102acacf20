package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.journal.Publication;
import dev.unitofwork.internal.store.AbstractStore;
import dev.unitofwork.internal.store.StoreCommit;
import dev.unitofwork.internal.store.StorePaths;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * The committed files of a directory, as they are once no commit has them in hand.
 */
final class DefaultStagedDirectory extends AbstractStore<DiskContent> implements StagedDirectory {

	private static final Log logger = LogFactory.getLog(DefaultStagedDirectory.class);

	final Workspace workspace;

	private final Set<Path> unreadable = ConcurrentHashMap.newKeySet();

	private final AtomicBoolean warned = new AtomicBoolean();

	DefaultStagedDirectory(Workspace workspace, StoreUnits units) {
		super(units, workspace.targets.root().toString());
		this.workspace = workspace;
	}

	@Override
	public Path root() {
		return this.workspace.targets.root();
	}

	@Override
	protected StoreCommit<DiskContent> begin(DefaultUnit unit) throws IOException {
		return this.workspace.begin(unit);
	}

	@Override
	protected Optional<DiskContent> committed(String name) throws IOException {
		this.workspace.locks.awaitCurrent(name);
		return DiskContent.committed(root(), root().resolve(name));
	}

	@Override
	protected Cursor<DiskContent> committedBelow(String prefix) throws IOException {
		this.workspace.locks.awaitCurrentBelow(prefix);
		return new DirectoryCursor(this.workspace.targets, prefix, (folder) -> {
			if (this.unreadable.add(folder)) {
				logger.warn("Listings leave out " + Text.quote(folder.toString())
						+ ", a folder of another user that cannot be read");
			}
		});
	}

	/** Includes what a listing leaves out, such as links and pipes, or else fails. */
	@Override
	protected List<String> entriesBelow(String prefix) throws IOException {
		this.workspace.locks.awaitCurrentBelow(prefix);
		List<String> names = new ArrayList<>();
		collect(prefix, root().resolve(prefix), names);
		return names;
	}

	private void collect(String prefix, Path folder, List<String> names) throws IOException {
		List<Path> children = DirectoryCursor.childrenOf(folder);
		if (children.isEmpty() && FileTrees.isFolder(folder)) {
			names.add(prefix + Publication.EMPTY_FOLDER.substring(1));
		}
		for (Path child : children) {
			String name = prefix + child.getFileName();
			RelativePaths.requireDecodable(root(), name);
			if (FileTrees.isFolder(child)) {
				collect(name + "/", child, names);
			}
			else {
				names.add(name);
			}
		}
	}

	@Override
	protected String nameOf(String path) throws IOException {
		StorePaths.requirePlain(withSlashes(path));
		return this.workspace.targets.nameOf(path);
	}

	@Override
	protected String lenientNameOf(String path) throws IOException {
		String name = this.workspace.targets.nameOf(path);
		if (("/" + withSlashes(path) + "/").contains("/../") && !this.warned.getAndSet(true)) {
			logger.warn("The path " + Text.quote(path) + " in " + root() + " has '..' in it, and was taken for "
					+ Text.quote(name) + ". If a user chose it, it can reach the files of others. The methods save, "
					+ "create and find refuse such a path. This is logged once");
		}
		return name;
	}

	@Override
	protected String prefixOf(String folder) throws IOException {
		StorePaths.requirePlain(withSlashes(folder));
		return this.workspace.targets.prefixOf(folder);
	}

	private String withSlashes(String path) {
		return path.replace(root().getFileSystem().getSeparator(), "/");
	}

}
