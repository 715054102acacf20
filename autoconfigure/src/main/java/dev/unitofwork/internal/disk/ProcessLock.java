package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import org.jspecify.annotations.Nullable;

/**
 * The lock that shows that a folder is in use. The system frees it when its process dies,
 * but also when any code in that process closes the file, so its owner renews it.
 */
public final class ProcessLock implements AutoCloseable {

	/**
	 * The files that this JVM has locked, and so must not open again. Static, as the
	 * locks are the process's.
	 */
	private static final Set<Object> held = ConcurrentHashMap.newKeySet();

	/** Channels that must stay open, or another class loader loses its lock. */
	private static final Map<Object, AsynchronousFileChannel> parked = new ConcurrentHashMap<>();

	private final Path file;

	private final Object key;

	/** Asynchronous, as an interrupt would close an ordinary one. */
	private final AsynchronousFileChannel channel;

	private FileLock lock;

	private ProcessLock(Path file, Object key, AsynchronousFileChannel channel, FileLock lock) {
		this.file = file;
		this.key = key;
		this.channel = channel;
		this.lock = lock;
	}

	/**
	 * Locks a file, unless someone else has.
	 * @param own whether to lock it as its owner, who takes one of two bytes
	 * @throws NoSuchFileException if it is missing
	 */
	public static @Nullable ProcessLock tryLock(Path file, boolean own) throws IOException {
		Object key = keyOf(file);
		if (!held.add(key)) {
			return null;
		}
		AsynchronousFileChannel channel = parked.remove(key);
		FileLock lock = null;
		try {
			channel = (channel != null) ? channel : AsynchronousFileChannel.open(file, StandardOpenOption.WRITE);
			lock = channel.tryLock(0, own ? 1 : 2, false);
			return (lock != null) ? new ProcessLock(file, key, channel, lock) : null;
		}
		catch (OverlappingFileLockException ex) {
			parked.put(key, Objects.requireNonNull(channel));
			channel = null;
			return null;
		}
		finally {
			if (lock == null) {
				release(key, channel);
			}
		}
	}

	private static Object keyOf(Path file) throws IOException {
		Object key = Files.readAttributes(file, BasicFileAttributes.class).fileKey();
		return (key != null) ? key : file.toRealPath();
	}

	/** Whether the locked file still has its name, which a cleaner may change. */
	public boolean isInPlace() throws IOException {
		try {
			return keyOf(this.file).equals(this.key);
		}
		catch (NoSuchFileException ex) {
			return false;
		}
	}

	/**
	 * Locks the owner's other byte before it frees this one, so that there is no gap.
	 * @return whether the system granted that
	 */
	boolean renew() throws IOException {
		FileLock next = this.channel.tryLock(1 - this.lock.position(), 1, false);
		if (next != null) {
			this.lock.release();
			this.lock = next;
		}
		return next != null;
	}

	@Override
	public void close() throws IOException {
		if (this.channel.isOpen()) {
			release(this.key, this.channel);
		}
	}

	private static void release(Object key, @Nullable AsynchronousFileChannel channel) throws IOException {
		try {
			if (channel != null) {
				channel.close();
			}
		}
		finally {
			held.remove(key);
		}
	}

}
