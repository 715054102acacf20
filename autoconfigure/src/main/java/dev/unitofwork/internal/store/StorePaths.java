package dev.unitofwork.internal.store;

import java.nio.charset.StandardCharsets;
import java.util.Comparator;
import java.util.NavigableMap;

import dev.unitofwork.internal.support.Text;

/**
 * The rules for a store's paths.
 */
public final class StorePaths {

	/** That of their UTF-8 bytes, which is not that of {@link String#compareTo}. */
	public static final Comparator<String> ORDER = StorePaths::compare;

	private StorePaths() {
	}

	/** Refuses a path that could be taken for another, or for a whole folder. */
	public static String requirePlain(String path) {
		for (String name : path.split("/", -1)) {
			if (name.isEmpty() || name.equals(".") || name.equals("..")) {
				throw new IllegalArgumentException("The path " + Text.quote(path) + " has "
						+ (name.isEmpty() ? "an empty name" : "the name '" + name + "'")
						+ " in it. Give it as folder/name, and check the parts that come from users");
			}
		}
		if (path.indexOf(0) >= 0 || !StandardCharsets.UTF_8.newEncoder().canEncode(path)) {
			throw new IllegalArgumentException(
					"The path " + Text.quote(path) + " has a NUL in it, or half of a surrogate pair");
		}
		return path;
	}

	/**
	 * Returns the first text after all that start with a prefix, which ends in a slash.
	 */
	public static String endOf(String prefix) {
		return prefix.substring(0, prefix.length() - 1) + (char) ('/' + 1);
	}

	/** Returns what a map has below a folder's prefix, which is empty for the root. */
	public static <V> NavigableMap<String, V> below(NavigableMap<String, V> paths, String prefix) {
		return prefix.isEmpty() ? paths : paths.subMap(prefix, true, endOf(prefix), false);
	}

	private static int compare(String one, String other) {
		int shorter = Math.min(one.length(), other.length());
		for (int i = 0; i < shorter; i++) {
			if (one.charAt(i) != other.charAt(i)) {
				return Integer.compare(one.codePointAt(i), other.codePointAt(i));
			}
		}
		return Integer.compare(one.length(), other.length());
	}

}
