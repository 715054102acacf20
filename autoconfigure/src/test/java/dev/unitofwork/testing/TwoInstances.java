package dev.unitofwork.testing;

import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

import dev.unitofwork.Action;
import dev.unitofwork.internal.support.Failures;

import org.springframework.context.ApplicationContext;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Two applications of a soak. Each prints "working" once it does, and "VIOLATION" with
 * anything wrong that it sees.
 */
public final class TwoInstances implements AutoCloseable {

	private final Random random = new Random(1);

	private final Jvm[] instances = new Jvm[2];

	private final Class<?> main;

	private final List<String> arguments;

	public TwoInstances(Class<?> main, String... arguments) {
		this.main = main;
		this.arguments = List.of(arguments);
	}

	/** Kills and pauses them at random moments, and returns the number of pauses. */
	public int disturb(int kills) throws IOException {
		int pauses = 0;
		restart(0, true);
		restart(1, true);
		for (int i = 0; i < kills; i++) {
			int victim = this.random.nextInt(2);
			this.instances[victim].awaitLine("working");
			if (this.random.nextInt(8) == 0) {
				// Half of them last long enough for its workers to be taken for dead.
				this.instances[victim].pause();
				pass(this.random.nextBoolean() ? 7000 : this.random.nextInt(2000));
				this.instances[victim].resume();
				pauses++;
			}
			pass(this.random.nextInt(800));
			restart(victim, true);
		}
		restart(0, false);
		restart(1, false);
		return pauses;
	}

	private void restart(int index, boolean working) throws IOException {
		stop(index);
		this.instances[index] = Jvm.start(this.main,
				Stream
					.concat(this.arguments.stream(),
							Stream.of("--working=" + working, "--unitofwork.durable.grace=1s",
									"--unitofwork.durable.poll-interval=500ms",
									"--unitofwork.jdbc.initialize-schema=always", "--logging.level.root=error"))
					.toArray());
	}

	private void stop(int index) throws IOException {
		try (Jvm instance = this.instances[index]) {
			this.instances[index] = null;
			if (instance != null) {
				instance.kill();
				assertThat(instance.output().lines()).noneMatch((line) -> line.startsWith("VIOLATION"));
			}
		}
	}

	/** In an instance: repeats work on a thread of its own, whether or not it fails. */
	public static void repeat(ApplicationContext context, Action work) {
		if (context.getEnvironment().getRequiredProperty("working", Boolean.class)) {
			Threads.start(() -> {
				while (true) {
					if (Failures.attempt(work) == null) {
						System.out.println("working");
					}
				}
			});
		}
	}

	public static void pass(int millis) {
		LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(millis));
	}

	@Override
	public void close() throws IOException {
		try {
			stop(0);
		}
		finally {
			stop(1);
		}
	}

}
