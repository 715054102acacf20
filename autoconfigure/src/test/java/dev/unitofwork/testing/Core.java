package dev.unitofwork.testing;

import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.ResourceBundle;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

import dev.unitofwork.Action;
import dev.unitofwork.Propagation;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.tracking.DefaultRegistries;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.TransactionStrategy;
import dev.unitofwork.internal.unit.UnitObserver;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The core without Spring, on a clock that the test moves, with a diary of events. As an
 * extension, it checks that each test leaves nothing open.
 */
public final class Core implements AfterEachCallback {

	public final AtomicLong nanos = new AtomicLong();

	public final List<String> events = new CopyOnWriteArrayList<>();

	public final Lines log = new Lines();

	public final Tracker tracker;

	public final DefaultUnits units;

	public final Registries registries;

	public Core() {
		this(CoreSettings.DEFAULTS);
	}

	public Core(CoreSettings settings) {
		this.tracker = new Tracker(settings, this.log, null, this.nanos::get, (tracker) -> this.nanos::get);
		this.units = new DefaultUnits.Factory(this.tracker, (options) -> TransactionStrategy.NONE, UnitObserver.NONE,
				null)
			.create();
		this.registries = new DefaultRegistries(this.tracker, new CleanupQueue(), () -> null);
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
		tracker.forEach((lifetime) -> true, (handle) -> names.add(handle.name()));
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
	public static final class Lines implements System.Logger {

		public final List<String> lines = new CopyOnWriteArrayList<>();

		public boolean debug;

		@Override
		public String getName() {
			return "lines";
		}

		@Override
		public boolean isLoggable(Level level) {
			return this.debug || level != Level.DEBUG;
		}

		@Override
		public void log(Level level, ResourceBundle bundle, String message, Object... unused) {
			this.lines.add(message);
		}

		@Override
		public void log(Level level, ResourceBundle bundle, String message, Throwable failure) {
			this.lines.add(message + ": " + failure);
		}

	}

}
