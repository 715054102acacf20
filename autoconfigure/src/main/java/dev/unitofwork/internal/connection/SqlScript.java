package dev.unitofwork.internal.connection;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Splits SQL text into its statements, and drops their comments and quoted parts. Unlike
 * Spring's {@code ScriptUtils}, it knows dollar quotes and MySQL's executable comments.
 */
final class SqlScript {

	/** Stands for text that cannot be split with certainty, and matches no keyword. */
	private static final String UNREADABLE = "?";

	private static final Pattern DOLLAR_QUOTE = Pattern.compile("\\$(?:[\\p{L}_][\\p{L}\\d_]*)?\\$");

	private static final Pattern ATOMIC_BODY = Pattern.compile("(?is)\\bBEGIN\\s+ATOMIC\\b.*?;\\s*END\\b");

	private final String text;

	private final boolean mySql;

	private final boolean postgres;

	private SqlScript(String text, DatabaseProduct product) {
		this.text = text;
		this.mySql = product == DatabaseProduct.MYSQL;
		this.postgres = product == DatabaseProduct.POSTGRESQL;
	}

	static List<String> statementsOf(String text, DatabaseProduct product) {
		SqlScript script = new SqlScript(text, product);
		// MySQL's mode decides whether a backslash escapes a quote.
		return (script.mySql && text.contains(";") && text.contains("\\")) ? List.of(UNREADABLE) : script.split();
	}

	private List<String> split() {
		StringBuilder code = new StringBuilder();
		int position = 0;
		while (position < this.text.length()) {
			int afterComment = endOfComment(position);
			int afterQuote = endOfQuote(position);
			if (afterComment > position) {
				code.append(' ');
			}
			else {
				code.append((afterQuote > position) ? '\'' : this.text.charAt(position));
			}
			position = Math.max(position + 1, Math.max(afterComment, afterQuote));
		}
		// The semicolons in a function's body end no statement.
		String statements = this.postgres ? ATOMIC_BODY.matcher(code).replaceAll("") : code.toString();
		return Stream.of(statements.split(";")).map(String::strip).filter((each) -> !each.isEmpty()).toList();
	}

	/** Returns where a comment ends, or the position itself if none starts there. */
	private int endOfComment(int position) {
		if (this.text.startsWith("/*", position)) {
			boolean executable = this.mySql
					&& (this.text.startsWith("/*!", position) || this.text.startsWith("/*M!", position));
			return executable ? position : endOfBlockComment(position);
		}
		boolean dashes = this.text.startsWith("--", position)
				&& (!this.mySql || (position + 2 < this.text.length() && this.text.charAt(position + 2) <= ' '));
		return (dashes || (this.mySql && this.text.charAt(position) == '#')) ? after("\n", position) : position;
	}

	private int endOfBlockComment(int start) {
		int end = after("*/", start + 2);
		// PostgreSQL nests comments.
		int nested = this.postgres ? this.text.indexOf("/*", start + 2) : -1;
		while (nested >= 0 && nested < end - 2) {
			end = after("*/", end);
			nested = this.text.indexOf("/*", nested + 2);
		}
		return end;
	}

	/** Returns where a quoted part ends, or the position itself if none starts there. */
	private int endOfQuote(int position) {
		char first = this.text.charAt(position);
		char previous = (position > 0) ? this.text.charAt(position - 1) : ' ';
		if (first == '\'' && this.postgres && Character.toUpperCase(previous) == 'E'
				&& (position < 2 || !Character.isLetterOrDigit(this.text.charAt(position - 2)))) {
			return endOfEscapedString(position);
		}
		if (first == '\'' || first == '"' || first == '`') {
			return after(String.valueOf(first), position + 1);
		}
		if (first == '$' && !this.mySql && !Character.isJavaIdentifierPart(previous)) {
			Matcher tag = DOLLAR_QUOTE.matcher(this.text).region(position, this.text.length());
			return tag.lookingAt() ? after(tag.group(), tag.end()) : position;
		}
		return position;
	}

	private int endOfEscapedString(int start) {
		int position = start + 1;
		while (position < this.text.length()) {
			if (this.text.charAt(position) == '\\' || this.text.startsWith("''", position)) {
				position++;
			}
			else if (this.text.charAt(position) == '\'') {
				break;
			}
			position++;
		}
		return position + 1;
	}

	private int after(String end, int from) {
		int found = this.text.indexOf(end, from);
		return (found >= 0) ? found + end.length() : this.text.length();
	}

}
