package dev.unitofwork.testing;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

import dev.unitofwork.Action;
import dev.unitofwork.Propagation;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.core.Collected;
import dev.unitofwork.internal.core.DefaultRegistries;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Logs;
import dev.unitofwork.internal.core.Settings;
import dev.unitofwork.internal.core.Tracker;
import dev.unitofwork.internal.core.Transactions;
import dev.unitofwork.internal.core.UnitObserver;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The core without Spring, on a clock that the test moves, with a diary of events. As an
 * extension, it checks that each test leaves nothing open.
 */
public final class Core implements AfterEachCallback {

	public final AtomicLong nanos = new AtomicLong();

	public final List<String> events = Collections.synchronizedList(new ArrayList<>());

	public final Lines log = new Lines();

	public final Tracker tracker;

	public final DefaultUnits units;

	public final Registries registries;

	public Core() {
		this(Settings.DEFAULTS);
	}

	public Core(Settings settings) {
		this.tracker = new Tracker(settings, this.nanos::get, this.nanos::get, this.log);
		this.units = new DefaultUnits(this.tracker, (options) -> Transactions.NONE, UnitObserver.NONE);
		this.registries = new DefaultRegistries(this.tracker, new Collected(), () -> null);
	}

	public Resource<String> resource(String name) {
		return Resource.of(name, () -> {
			this.events.add("open " + name);
			return name;
		}, (value) -> this.events.add("close " + name));
	}

	public Action action(String event) {
		return () -> this.events.add(event);
	}

	public Units with(Propagation propagation) {
		return this.units.with(UnitOptions.named("inner").propagation(propagation));
	}

	public static List<String> openIn(Tracker tracker) {
		List<String> names = new ArrayList<>();
		tracker.forEach((handle) -> names.add(handle.name()));
		return names;
	}

	public List<String> open() {
		return openIn(this.tracker);
	}

	@Override
	public void afterEach(ExtensionContext context) {
		assertThat(this.units.find()).isEmpty();
		assertThat(open()).isEmpty();
	}

	/** Keeps what is logged. */
	public static final class Lines implements Logs {

		public final List<String> lines = new CopyOnWriteArrayList<>();

		public boolean debug;

		@Override
		public boolean isDebugEnabled() {
			return this.debug;
		}

		@Override
		public void debug(String message) {
			this.lines.add(message);
		}

		@Override
		public void warn(String message) {
			this.lines.add(message);
		}

		@Override
		public void error(String message, Throwable failure) {
			this.lines.add(message + ": " + failure);
		}

	}

}
