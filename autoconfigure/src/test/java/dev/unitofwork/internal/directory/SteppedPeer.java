package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Jvm;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * An instance in a child JVM, which runs one unit after another and waits for the test
 * before each step. Each writes "stale" to two of {@link #PATHS}, and deletes the third.
 */
final class SteppedPeer implements AutoCloseable {

	static final List<String> PATHS = List.of("a", "deleted", "folder/added");

	final Jvm jvm;

	private int position;

	private String next = "";

	/**
	 * Takes the URL, the root, and perhaps a folder for locks that no one else is to see.
	 */
	SteppedPeer(Object... args) throws IOException {
		this.jvm = Jvm.start(SteppedPeer.class, args);
	}

	/** Takes steps, up to the end of a unit, and returns the one that is next. */
	String advance(int count) throws IOException {
		if (this.position > 0) {
			this.jvm.proceed();
		}
		this.next = this.jvm.awaitLine("step " + ++this.position + " ");
		return (count == 1 || this.next.startsWith("ended")) ? this.next : advance(count - 1);
	}

	void advanceTo(String pattern) throws IOException {
		while (!this.next.matches(pattern)) {
			assertThat(advance(1)).matches("(?!ended).*|" + pattern);
		}
	}

	@Override
	public void close() throws IOException {
		this.jvm.close();
	}

	public static void main(String[] args) {
		Instance instance = Instance.beating(args[0]);
		instance.files.privateLocks = (args.length > 2) ? Path.of(args[2]) : null;
		// It sees no peers as it starts, as if they had all started at the same moment.
		instance.files.reads = (operation) -> {
			if (instance.store == null && operation.startsWith("list") && operation.endsWith(TargetPaths.WORK)) {
				throw new NoSuchFileException(operation);
			}
		};
		instance.open(Path.of(args[1]));
		Thread main = Thread.currentThread();
		AtomicInteger count = new AtomicInteger();
		Consumer<String> step = (name) -> {
			if (Thread.currentThread() == main && !name
				.matches("(before|after) (?!commit|prepareStatement).*|after prepare.*|.*(heartbeat|lock)")) {
				Jvm.announce("step " + count.incrementAndGet() + " " + name);
			}
		};
		instance.files.hook = step::accept;
		instance.dataSource.fault = step::accept;
		while (count.get() < 10_000) {
			step.accept("ended " + Failures.attempt(() -> instance.units
				.run((unit) -> PATHS.forEach((name) -> instance.put(name, name.equals("deleted") ? null : "stale")))));
		}
	}

}
