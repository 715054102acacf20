package dev.unitofwork.testing;

import java.net.URL;
import java.net.URLClassLoader;
import java.util.stream.Stream;

import dev.unitofwork.Units;

import org.springframework.boot.test.context.FilteredClassLoader;

/**
 * Loads the starter's classes anew without some packages, so that a reference to a
 * missing class fails as it would for a user.
 */
public final class Reloading extends URLClassLoader {

	public Reloading(String... hidden) {
		super(Stream.of(Units.class, Reloading.class)
			.map((type) -> type.getProtectionDomain().getCodeSource().getLocation())
			.toArray(URL[]::new), new FilteredClassLoader(hidden));
	}

	@Override
	protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
		if (!name.startsWith("dev.unitofwork.")) {
			return getParent().loadClass(name);
		}
		Class<?> loaded = findLoadedClass(name);
		return (loaded != null) ? loaded : findClass(name);
	}

}
