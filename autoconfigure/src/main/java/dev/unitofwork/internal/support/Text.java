package dev.unitofwork.internal.support;

/**
 * Makes users' text safe to put into one line of a message or a log.
 */
public final class Text {

	private static final int LIMIT = 200;

	private Text() {
	}

	/** Returns the text in quotes, on one line and of bounded length. */
	public static String quote(String text) {
		return "'" + oneLine(text) + "'";
	}

	/** Returns the text with control characters escaped, and of bounded length. */
	public static String oneLine(String text) {
		StringBuilder line = new StringBuilder();
		shorten(text).chars().forEach((c) -> {
			boolean breaks = Character.isISOControl(c) || c == 0x2028 || c == 0x2029;
			line.append(breaks ? "\\u%04x".formatted(c) : Character.toString(c));
		});
		return line.toString();
	}

	/** Cuts overlong text, but never through a surrogate pair. */
	public static String shorten(String text) {
		if (text.length() <= LIMIT) {
			return text;
		}
		return text.substring(0, Character.isHighSurrogate(text.charAt(LIMIT - 1)) ? LIMIT - 1 : LIMIT) + "...";
	}

}
