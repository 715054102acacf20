package dev.unitofwork.internal.aop;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;

import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.asm.ClassReader;
import org.springframework.asm.ClassVisitor;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.asm.SpringAsmInfo;
import org.springframework.asm.Type;
import org.springframework.util.ClassUtils;

/**
 * Finds the calls of annotated methods that a class makes on itself, past its proxy.
 */
final class SelfCalls {

	/** All by name and descriptor. */
	private final Map<String, UnitMethod> units = new HashMap<>();

	private final Map<String, Set<String>> callersOf = new TreeMap<>();

	private final Set<String> privateMethods = new HashSet<>();

	private final Function<UnitMethod, UnitOptions> options;

	SelfCalls(Class<?> type, Map<Method, UnitMethod> units, Function<UnitMethod, UnitOptions> options) {
		this.options = options;
		units.forEach((method, unit) -> this.units.put(method.getName() + Type.getMethodDescriptor(method), unit));
		for (Class<?> current = type; current != null && current != Object.class; current = current.getSuperclass()) {
			read(current);
		}
		ClassUtils.getAllInterfacesForClassAsSet(type).forEach(this::read);
	}

	private void read(Class<?> type) {
		try (InputStream in = type.getResourceAsStream(ClassUtils.getClassFileName(type))) {
			// Generated classes, and all classes of a native image, have no file to read.
			if (in != null && !type.getName().startsWith("java.")) {
				new ClassReader(in).accept(new Methods(), ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
			}
		}
		catch (IOException | IllegalArgumentException ex) {
			LogFactory.getLog(SelfCalls.class).debug("Could not look for self-calls in " + type.getName(), ex);
		}
	}

	List<String> warnings() {
		List<String> warnings = new ArrayList<>();
		this.callersOf.forEach((method, callers) -> {
			UnitMethod callee = this.units.get(method);
			for (String caller : callers) {
				if (callee != null && !caller.equals(method) && !wouldOnlyJoin(caller, callee, new HashSet<>())) {
					String name = caller.substring(0, caller.indexOf('(')).replaceAll("^lambda\\$(.*)\\$.*", "$1");
					warnings.add(callee.label() + " is called from " + name + " of the same object. That bypasses the "
							+ "proxy, so its @UnitOfWork has no effect there. Move it to another bean, or use Units.run");
				}
			}
		});
		return warnings;
	}

	private boolean wouldOnlyJoin(String caller, UnitMethod callee, Set<String> seen) {
		UnitMethod unit = this.units.get(caller);
		if (unit == null) {
			// A private method or a lambda runs in whatever its callers run in.
			Set<String> callers = this.callersOf.getOrDefault(caller, Set.of());
			return !seen.add(caller) || (this.privateMethods.contains(caller) && !callers.isEmpty()
					&& callers.stream().allMatch((outer) -> wouldOnlyJoin(outer, callee, seen)));
		}
		UnitOptions outer = this.options.apply(unit);
		UnitOptions inner = this.options.apply(callee);
		return (inner.propagation() == Propagation.REQUIRED || inner.propagation() == Propagation.MANDATORY)
				&& !callee.hasOwnUnit() && (!inner.transactional()
						|| (outer.transactional() && outer.transactionManager().equals(inner.transactionManager())));
	}

	private final class Methods extends ClassVisitor {

		Methods() {
			super(SpringAsmInfo.ASM_VERSION);
		}

		@Override
		public @Nullable MethodVisitor visitMethod(int access, String name, String descriptor,
				@Nullable String signature, String @Nullable [] exceptions) {
			if ((access & (Opcodes.ACC_STATIC | Opcodes.ACC_BRIDGE)) != 0) {
				return null;
			}
			if ((access & Opcodes.ACC_PRIVATE) != 0) {
				SelfCalls.this.privateMethods.add(name + descriptor);
			}
			return new CallsOnThis(
					(callee) -> SelfCalls.this.callersOf.computeIfAbsent(callee, (key) -> new TreeSet<>())
						.add(name + descriptor));
		}

	}

}
