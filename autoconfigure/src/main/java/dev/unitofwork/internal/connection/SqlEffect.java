package dev.unitofwork.internal.connection;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.jspecify.annotations.Nullable;

/**
 * What SQL text can do to the transaction that runs it, from the most to the least
 * harmless. Text that is not known to be harmless is {@link #UNKNOWN}.
 */
enum SqlEffect {

	/** Asks about the previous statement, so that no check may come between the two. */
	DIAGNOSTIC(
			"(SHOW (WARNINGS|ERRORS|COUNT)|GET DIAGNOSTICS)\\b|SELECT (ROW_COUNT\\(\\)|@@(warning|error)_count)[^(]*$"),

	/** A query that calls no function, and so writes nothing. */
	READ("(SELECT|SHOW|VALUES|TABLE|DESCRIBE|DESC)\\b[^(]*$|$"),

	/** Stays inside the transaction. */
	WRITE("\\(|(SELECT|INSERT|UPDATE|DELETE|MERGE|REPLACE|WITH|VALUES|SHOW|EXPLAIN|USE)\\b"
			+ "|(?!.*AUTOCOMMIT)SET (@\\w|SCHEMA\\b|NAMES\\b)"),

	/** Sets or releases a savepoint, or rolls back to a savepoint. */
	SAVEPOINT("(SAVEPOINT|RELEASE|ROLLBACK( WORK| TRANSACTION)? TO)\\b"),

	/** May commit the transaction, but never rolls back. */
	MAY_COMMIT(
			"(COMMIT|END( WORK| TRANSACTION)?\\s*$|START TRANSACTION|BEGIN( WORK)?\\s*$|CREATE|ALTER|DROP|RENAME|GRANT|REVOKE|TRUNCATE"
					+ "|COMMENT|ANALYZE|CHECK|CHECKPOINT|OPTIMIZE|REPAIR|FLUSH|LOCK|UNLOCK|SET(?! STATEMENT))(?!\\w)"),

	/** Several statements, of which some write and some may commit. */
	WRITE_AND_COMMIT("(?!)"),

	/** Rolls the whole transaction back. */
	ROLLBACK("(ROLLBACK|ABORT)( WORK| TRAN| TRANSACTION)?( AND( NO)? CHAIN)?\\s*$"),

	/** May do anything, as a stored procedure may. */
	UNKNOWN("");

	/** PostgreSQL's grammar has no other way to end a transaction. */
	private static final Pattern ENDS_ON_POSTGRES = compile("(COMMIT|END|ROLLBACK|ABORT|PREPARE TRANSACTION)\\b");

	private static final Pattern SETS_MYSQL_VARIABLE = compile(
			"(?!.*(AUTOCOMMIT|PASSWORD|GLOBAL|PERSIST))SET (SESSION |LOCAL )?[@\\w.]+\\s*:?=");

	private static final List<String> COMMON_WRITES = List.of("INSERT", "UPDATE", "DELETE");

	@SuppressWarnings("ImmutableEnumChecker") // a pattern is immutable
	private final Pattern start;

	SqlEffect(String start) {
		this.start = compile(start);
	}

	private static Pattern compile(String words) {
		return Pattern.compile(words.replace(" ", "\\s+"), Pattern.CASE_INSENSITIVE | Pattern.DOTALL);
	}

	/** Returns the effect of the statements of one call, which a batch has several of. */
	static SqlEffect of(List<String> texts, DatabaseProduct product) {
		SqlEffect effect = DIAGNOSTIC;
		for (String text : texts) {
			SqlEffect common = ofCommonStatement(text);
			if (common != null) {
				effect = effect.followedBy(common);
				continue;
			}
			for (String statement : SqlScript.statementsOf(text, product)) {
				effect = effect.followedBy(ofStatement(statement, product));
			}
		}
		return effect;
	}

	/** Spares nearly all statements the parser. */
	private static @Nullable SqlEffect ofCommonStatement(String text) {
		if (text.indexOf(';') >= 0 || startsWith(text, "SELECT ROW_COUNT") || startsWith(text, "SELECT @@")) {
			return null;
		}
		if (startsWith(text, "SELECT")) {
			return (text.indexOf('(') < 0) ? READ : WRITE;
		}
		for (String word : COMMON_WRITES) {
			if (startsWith(text, word)) {
				return WRITE;
			}
		}
		return null;
	}

	private static boolean startsWith(String text, String word) {
		return text.regionMatches(true, 0, word, 0, word.length());
	}

	private static SqlEffect ofStatement(String statement, DatabaseProduct product) {
		SqlEffect effect = Stream.of(values())
			.filter((each) -> each.start.matcher(statement).lookingAt())
			.findFirst()
			.orElseThrow();
		if (product == DatabaseProduct.POSTGRESQL && effect.mayEndTransaction()
				&& !ENDS_ON_POSTGRES.matcher(statement).lookingAt()) {
			return WRITE;
		}
		return (product == DatabaseProduct.MYSQL && SETS_MYSQL_VARIABLE.matcher(statement).lookingAt()) ? WRITE
				: effect;
	}

	private SqlEffect followedBy(SqlEffect next) {
		if (this == ROLLBACK || (commitsAtMost() && next == ROLLBACK)) {
			// Some of the statements may be committed, and others rolled back.
			return UNKNOWN;
		}
		if ((mayWrite() && this != UNKNOWN && next == MAY_COMMIT)
				|| (this == MAY_COMMIT && next.mayWrite() && next != UNKNOWN)) {
			return WRITE_AND_COMMIT;
		}
		return (compareTo(next) > 0) ? this : next;
	}

	boolean mayWrite() {
		return this == WRITE || this == SAVEPOINT || this == WRITE_AND_COMMIT || this == UNKNOWN;
	}

	boolean commitsAtMost() {
		return this == MAY_COMMIT || this == WRITE_AND_COMMIT;
	}

	boolean mayEndTransaction() {
		return compareTo(MAY_COMMIT) >= 0;
	}

}
