package dev.unitofwork.testing;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.StandardOpenOption;
import java.nio.file.WatchService;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.function.Predicate;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

import dev.unitofwork.Block;

import org.springframework.aop.support.AopUtils;

/**
 * The real file system, which tells a hook of each operation that changes or syncs it.
 */
public final class HookedFiles extends FileSystemProvider {

	private static final FileSystem REAL = FileSystems.getDefault();

	/**
	 * Told "move target", "delete file" and so on, beforehand. What it throws, that
	 * throws.
	 */
	public volatile Block<String, IOException> hook = (operation) -> {
	};

	/** Files whose writes go to a device that is always full. */
	public volatile Predicate<String> full = (name) -> false;

	/** Told "stat file" and "list folder", beforehand. What it throws, that throws. */
	public volatile Block<String, IOException> reads = (operation) -> {
	};

	/**
	 * If set, the folder where locks are really taken, so that no other process sees
	 * them, as on NFS with {@code nolock}.
	 */
	public volatile Path privateLocks;

	private final FileSystem fileSystem = new Wrapper();

	public Path wrap(Path real) {
		return (Path) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { Path.class },
				new Handler(real));
	}

	private static Path real(Path path) {
		return Proxy.isProxyClass(path.getClass()) ? ((Handler) Proxy.getInvocationHandler(path)).real : path;
	}

	private Path looking(String operation, Path path) throws IOException {
		this.reads.run(operation + " " + path);
		return real(path);
	}

	private Path before(String operation, Path path) throws IOException {
		this.hook.run(operation + " " + path);
		return real(path);
	}

	@Override
	public SeekableByteChannel newByteChannel(Path path, Set<? extends OpenOption> options,
			FileAttribute<?>... attributes) throws IOException {
		return options.contains(StandardOpenOption.WRITE) ? newFileChannel(path, options, attributes)
				: Files.newByteChannel(real(path), options, attributes);
	}

	@Override
	public FileChannel newFileChannel(Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
			throws IOException {
		boolean write = options.contains(StandardOpenOption.WRITE);
		FileChannel channel = FileChannel.open(before(write ? "write" : "sync", path), options, attributes);
		if (write && this.full.test(path.toString())) {
			channel.close();
			return FileChannel.open(Path.of("/dev/full"), StandardOpenOption.WRITE);
		}
		return channel;
	}

	@Override
	public AsynchronousFileChannel newAsynchronousFileChannel(Path path, Set<? extends OpenOption> options,
			ExecutorService executor, FileAttribute<?>... attributes) throws IOException {
		AsynchronousFileChannel channel = AsynchronousFileChannel.open(real(path), options, executor, attributes);
		if (this.privateLocks == null) {
			return channel;
		}
		channel.close();
		return AsynchronousFileChannel.open(Files.createTempFile(this.privateLocks, "", ""), options, executor);
	}

	@Override
	public DirectoryStream<Path> newDirectoryStream(Path folder, DirectoryStream.Filter<? super Path> filter)
			throws IOException {
		DirectoryStream<Path> children = Files.newDirectoryStream(looking("list", folder), filter);
		return new DirectoryStream<>() {

			@Override
			public Iterator<Path> iterator() {
				return StreamSupport.stream(children.spliterator(), false).map(HookedFiles.this::wrap).iterator();
			}

			@Override
			public void close() throws IOException {
				children.close();
			}

		};
	}

	@Override
	public void createDirectory(Path folder, FileAttribute<?>... attributes) throws IOException {
		Files.createDirectory(before("mkdir", folder), attributes);
	}

	@Override
	public void delete(Path path) throws IOException {
		Files.delete(before("delete", path));
	}

	@Override
	public void createLink(Path link, Path existing) throws IOException {
		Files.createLink(before("link", link), real(existing));
	}

	@Override
	public void copy(Path source, Path target, CopyOption... options) throws IOException {
		Files.copy(real(source), before("copy", target), options);
	}

	@Override
	public void move(Path source, Path target, CopyOption... options) throws IOException {
		Files.move(real(source), before("move", target), options);
	}

	@Override
	public boolean isSameFile(Path one, Path other) throws IOException {
		return Files.isSameFile(real(one), real(other));
	}

	@Override
	public boolean isHidden(Path path) throws IOException {
		return Files.isHidden(real(path));
	}

	@Override
	public FileStore getFileStore(Path path) throws IOException {
		return Files.getFileStore(real(path));
	}

	@Override
	public void checkAccess(Path path, AccessMode... modes) throws IOException {
		REAL.provider().checkAccess(looking("stat", path), modes);
	}

	@Override
	public <V extends FileAttributeView> V getFileAttributeView(Path path, Class<V> type, LinkOption... options) {
		return Files.getFileAttributeView(real(path), type, options);
	}

	@Override
	public <A extends BasicFileAttributes> A readAttributes(Path path, Class<A> type, LinkOption... options)
			throws IOException {
		return Files.readAttributes(looking("stat", path), type, options);
	}

	@Override
	public Map<String, Object> readAttributes(Path path, String attributes, LinkOption... options) throws IOException {
		return Files.readAttributes(real(path), attributes, options);
	}

	@Override
	public void setAttribute(Path path, String attribute, Object value, LinkOption... options) throws IOException {
		Files.setAttribute(real(path), attribute, value, options);
	}

	@Override
	public String getScheme() {
		return "hooked";
	}

	@Override
	public FileSystem newFileSystem(URI uri, Map<String, ?> environment) {
		return this.fileSystem;
	}

	@Override
	public FileSystem getFileSystem(URI uri) {
		return this.fileSystem;
	}

	@Override
	public Path getPath(URI uri) {
		return wrap(Path.of(uri));
	}

	private final class Handler implements InvocationHandler {

		private final Path real;

		Handler(Path real) {
			this.real = real;
		}

		@Override
		public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
			if (method.getName().equals("getFileSystem")) {
				return HookedFiles.this.fileSystem;
			}
			Object[] unwrapped = Stream.ofNullable(args)
				.flatMap(Arrays::stream)
				.map((arg) -> (arg instanceof Path path) ? real(path) : arg)
				.toArray();
			Object result = AopUtils.invokeJoinpointUsingReflection(this.real, method, unwrapped);
			return (result instanceof Path path) ? wrap(path) : result;
		}

	}

	private final class Wrapper extends FileSystem {

		@Override
		public FileSystemProvider provider() {
			return HookedFiles.this;
		}

		@Override
		public Path getPath(String first, String... more) {
			return wrap(REAL.getPath(first, more));
		}

		@Override
		public void close() throws IOException {
			REAL.close();
		}

		@Override
		public boolean isOpen() {
			return REAL.isOpen();
		}

		@Override
		public boolean isReadOnly() {
			return REAL.isReadOnly();
		}

		@Override
		public String getSeparator() {
			return REAL.getSeparator();
		}

		@Override
		public Iterable<Path> getRootDirectories() {
			return REAL.getRootDirectories();
		}

		@Override
		public Iterable<FileStore> getFileStores() {
			return REAL.getFileStores();
		}

		@Override
		public Set<String> supportedFileAttributeViews() {
			return REAL.supportedFileAttributeViews();
		}

		@Override
		public PathMatcher getPathMatcher(String pattern) {
			return REAL.getPathMatcher(pattern);
		}

		@Override
		public UserPrincipalLookupService getUserPrincipalLookupService() {
			return REAL.getUserPrincipalLookupService();
		}

		@Override
		public WatchService newWatchService() throws IOException {
			return REAL.newWatchService();
		}

	}

}
