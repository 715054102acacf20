package dev.unitofwork.internal.jdbc;

import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

import org.springframework.beans.factory.BeanCreationException;
import org.springframework.beans.factory.BeanCurrentlyInCreationException;
import org.springframework.beans.factory.ObjectFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;

/**
 * Runs a task once the application's own migrations have run. It has them run now, unless
 * they need the very bean that is asking: then the task waits for the end of the start.
 */
public final class AfterMigrations implements SmartInitializingSingleton {

	private final Queue<Runnable> waiting = new ConcurrentLinkedQueue<>();

	private final ObjectFactory<Done> migrations;

	private volatile boolean started;

	public AfterMigrations(ObjectFactory<Done> migrations) {
		this.migrations = migrations;
	}

	public void execute(Runnable task) {
		try {
			this.migrations.getObject();
		}
		catch (BeanCreationException ex) {
			if (!ex.contains(BeanCurrentlyInCreationException.class)) {
				throw ex;
			}
			if (!this.started) {
				this.waiting.add(task);
				return;
			}
		}
		task.run();
	}

	@Override
	public void afterSingletonsInstantiated() {
		this.started = true;
		Stream.generate(this.waiting::poll).takeWhile(Objects::nonNull).forEach(this::execute);
	}

	/** A lazy bean that Spring Boot makes depend on all migrations. */
	public record Done() {
	}

}
