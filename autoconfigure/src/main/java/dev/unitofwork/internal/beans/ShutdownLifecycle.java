package dev.unitofwork.internal.beans;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.internal.tracking.ShutdownHandler;
import dev.unitofwork.resource.TempFiles;

import org.springframework.beans.factory.BeanNameAware;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;

/**
 * Gives running units their grace period before any bean is destroyed, and releases what
 * is left after the beans that use the starter, but before the data sources.
 */
public final class ShutdownLifecycle implements SmartLifecycle, DisposableBean, BeanNameAware {

	/** After servers, listeners and executors; before most connection factories. */
	private static final int PHASE = 1024;

	private final ShutdownHandler shutdown;

	private final ConfigurableApplicationContext context;

	private String name = "";

	private volatile boolean running;

	public ShutdownLifecycle(ShutdownHandler shutdown, ConfigurableApplicationContext context) {
		this.shutdown = shutdown;
		this.context = context;
	}

	@Override
	public void setBeanName(String name) {
		this.name = name;
	}

	@Override
	public void start() {
		this.running = true;
	}

	@Override
	public void stop() {
		// A context that is merely stopped may start again, and close later.
		if (this.context.isClosed()) {
			this.running = false;
			this.shutdown.awaitUnits();
			ConfigurableListableBeanFactory beans = this.context.getBeanFactory();
			Function<Class<?>, List<String>> names = (type) -> List.of(beans.getBeanNamesForType(type, false, false));
			for (String dataSource : names.apply(DataSource.class)) {
				names.apply(StagedDirectories.class).forEach((files) -> beans.registerDependentBean(dataSource, files));
			}
			Stream.of(DataSource.class, TempFiles.class, StagedDirectories.class)
				.flatMap((type) -> names.apply(type).stream())
				.forEach((needed) -> beans.registerDependentBean(needed, this.name));
		}
	}

	@Override
	public void destroy() {
		this.shutdown.releaseAll();
	}

	@Override
	public boolean isRunning() {
		return this.running;
	}

	@Override
	public boolean isPauseable() {
		return false;
	}

	@Override
	public int getPhase() {
		return PHASE;
	}

}
