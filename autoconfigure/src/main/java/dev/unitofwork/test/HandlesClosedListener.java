package dev.unitofwork.test;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.tracking.Tracker;

import org.springframework.core.Ordered;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestContextAnnotationUtils;
import org.springframework.test.context.TestExecutionListener;

/**
 * Carries out {@link VerifyHandlesClosed}.
 */
final class HandlesClosedListener implements TestExecutionListener, Ordered {

	private static final String WATCH = HandlesClosedListener.class.getName();

	private static final Duration PATIENCE = Duration.ofSeconds(2);

	private static final int LISTED = 20;

	@Override
	public int getOrder() {
		// Outside a test's transaction, whose end is also the end of its unit.
		return 3900;
	}

	@Override
	public void beforeTestMethod(TestContext test) {
		if (TestContextAnnotationUtils.hasAnnotation(test.getTestClass(), VerifyHandlesClosed.class)) {
			Tracker tracker = test.getApplicationContext().getBean(Tracker.class);
			tracker.captureAllOrigins(true);
			Set<Long> before = new Watch(tracker, Set.of()).open()
				.stream()
				.map(OpenHandle::id)
				.collect(Collectors.toSet());
			test.setAttribute(WATCH, new Watch(tracker, before));
		}
	}

	@Override
	public void afterTestMethod(TestContext test) {
		if (!(test.removeAttribute(WATCH) instanceof Watch watch)) {
			return;
		}
		watch.tracker().captureAllOrigins(false);
		List<OpenHandle> open = watch.open();
		for (long start = System.nanoTime(); !open.isEmpty()
				&& System.nanoTime() - start < PATIENCE.toNanos(); open = watch.open()) {
			LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
		}
		if (!open.isEmpty()) {
			AssertionError failure = new AssertionError(open.stream()
				.limit(LISTED)
				.map(HandlesClosedListener::describe)
				.collect(Collectors.joining("\n  ", "The test left " + open.size() + " handles open:\n  ", "")));
			List<StackTraceElement> origin = open.get(0).origin();
			if (origin != null) {
				failure.setStackTrace(origin.toArray(StackTraceElement[]::new));
			}
			throw failure;
		}
	}

	private static String describe(OpenHandle handle) {
		List<StackTraceElement> origin = handle.origin();
		return Text.quote(handle.name()) + " of " + handle.owner().describe()
				+ ((origin != null) ? ", opened at " + origin.get(0) : "");
	}

	private record Watch(Tracker tracker, Set<Long> before) {

		List<OpenHandle> open() {
			List<OpenHandle> open = new ArrayList<>();
			this.tracker.forEach(Lifetime::isShort, (handle) -> {
				if (!this.before.contains(handle.id())) {
					open.add(handle);
				}
			});
			return open;
		}

	}

}
