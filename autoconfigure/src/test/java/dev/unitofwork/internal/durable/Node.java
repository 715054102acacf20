package dev.unitofwork.internal.durable;

import java.time.Clock;
import java.time.Duration;
import java.util.Map;

import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actiontable.ActionDatabase;
import dev.unitofwork.internal.actiontable.SidePool;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.tx.ManagerResolver;
import dev.unitofwork.internal.tx.SpringTransactionStrategy;
import dev.unitofwork.internal.tx.TransactionListeners;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.UnitObserver;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.KeptConnections;

import org.springframework.beans.factory.support.StaticListableBeanFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.support.JdbcTransactionManager;

/**
 * One instance of the application of {@link Bookings}, wired by hand so that a child JVM
 * starts quickly. It has one worker, which polls when it starts and when it is woken.
 */
public final class Node implements AutoCloseable {

	public final FaultyDataSource dataSource;

	public final Units units;

	final DurableActions actions;

	public final ActionRuntime runtime;

	private final Core core = new Core();

	private final KeptConnections connections;

	public final Housekeeper housekeeper = new Housekeeper(this.core.log);

	private final ApplicationContext context = new GenericApplicationContext();

	public Node(String url, Duration grace, Duration pollInterval) {
		this.connections = new KeptConnections(url);
		this.dataSource = new FaultyDataSource(this.connections);
		TransactionListeners open = new TransactionListeners();
		StaticListableBeanFactory beans = new StaticListableBeanFactory(
				Map.of(SidePool.BEAN, this.dataSource, "manager",
						open.postProcessBeforeInitialization(new JdbcTransactionManager(this.dataSource), "manager")));
		ManagerResolver managers = new ManagerResolver(beans);
		this.units = new DefaultUnits.Factory(this.core.tracker,
				(options) -> new SpringTransactionStrategy(managers, open, options), UnitObserver.NONE, null)
			.create();
		this.runtime = new ActionRuntime(new ActionDatabase(managers, InitializeSchema.ALWAYS, Runnable::run, beans),
				new DurableSettings(true, 1, grace, pollInterval, Duration.ofHours(1), Duration.ofSeconds(10)),
				Clock.systemUTC(), this.housekeeper, this.context);
		this.actions = new DefaultDurableActions(this.units, this.runtime);
	}

	/** One that polls often. */
	public Node(String url) {
		this(url, Duration.ZERO, Duration.ofMillis(30));
	}

	public Node startWorker() {
		this.runtime.start();
		this.runtime.onApplicationEvent(new ContextRefreshedEvent(this.context));
		return this;
	}

	@Override
	public void close() {
		this.runtime.close();
		this.housekeeper.close();
		this.connections.close();
	}

}
