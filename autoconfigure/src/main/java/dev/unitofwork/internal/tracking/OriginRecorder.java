package dev.unitofwork.internal.tracking;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.regex.Pattern;

import dev.unitofwork.internal.support.OriginMode;
import org.jspecify.annotations.Nullable;

/**
 * Captures where handles are opened, from the first frame of the user's code on.
 */
final class OriginRecorder {

	private static final int MAX_FRAMES = 32;

	private static final int MAX_STACKS = 1000;

	private static final StackWalker WALKER = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

	private static final Pattern FRAMEWORKS = Pattern.compile("(java|jdk|sun|org\\.springframework|reactor)\\.");

	private final Set<String> suspects = ConcurrentHashMap.newKeySet();

	/** A leak in a loop opens many handles from one place, and they share its stack. */
	private final Map<List<StackTraceElement>, List<StackTraceElement>> stacks = new ConcurrentHashMap<>();

	private final AtomicInteger demands = new AtomicInteger();

	private final OriginMode mode;

	/** All that opening a handle reads, until there is something to capture. */
	private volatile boolean active;

	OriginRecorder(OriginMode mode) {
		this.mode = mode;
		if (mode == OriginMode.ALL) {
			captureAll(true);
		}
	}

	/** Starts or ends a demand to capture every origin, whatever the mode. */
	synchronized void captureAll(boolean start) {
		this.active = this.demands.addAndGet(start ? 1 : -1) > 0 || !this.suspects.isEmpty();
	}

	synchronized void suspect(String name) {
		if (this.mode == OriginMode.ADAPTIVE) {
			this.suspects.add(name);
			this.active = true;
		}
	}

	boolean isSuspect(String name) {
		return this.suspects.contains(name);
	}

	void forget(String name) {
		this.suspects.remove(name);
	}

	@Nullable List<StackTraceElement> capture(String name) {
		return (this.active && (this.demands.get() > 0 || this.suspects.contains(name))) ? capture() : null;
	}

	private @Nullable List<StackTraceElement> capture() {
		List<StackTraceElement> stack = WALKER.walk((frames) -> frames.dropWhile(OriginRecorder::isFramework)
			.limit(MAX_FRAMES)
			.map(StackWalker.StackFrame::toStackTraceElement)
			.toList());
		if (this.stacks.size() >= MAX_STACKS) {
			this.stacks.clear();
		}
		return stack.isEmpty() ? null : this.stacks.computeIfAbsent(stack, Function.identity());
	}

	private static boolean isFramework(StackWalker.StackFrame frame) {
		String name = frame.getClassName();
		boolean own = name.startsWith("dev.unitofwork.") && Objects
			.equals(frame.getDeclaringClass().getProtectionDomain(), OriginRecorder.class.getProtectionDomain());
		return own || name.contains("$$SpringCGLIB$$") || FRAMEWORKS.matcher(name).lookingAt();
	}

}
