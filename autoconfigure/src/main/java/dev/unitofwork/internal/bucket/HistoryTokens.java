package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.UUID;

/**
 * Tells a database from its copies by their histories. Each database regularly commits a
 * random token, and then stores the token in the bucket. A token in the bucket that the
 * database lacks was written by another database.
 */
final class HistoryTokens {

	/**
	 * A token's row is kept for at least this many periods, as a request may land late.
	 */
	private static final int PERIODS_KEPT = 15;

	private final MarkerRows rows;

	private final ObjectClient objects;

	private final Duration period;

	private final Clock clock;

	HistoryTokens(MarkerRows rows, ObjectClient objects, Duration period, Clock clock) {
		this.rows = rows;
		this.objects = objects;
		this.period = period;
		this.clock = clock;
	}

	/** Returns the tokens in the bucket that this database has not written. */
	List<String> foreign() throws IOException, SQLException {
		List<String> tokens = new ArrayList<>(this.objects.keys("token-"));
		tokens.removeAll(this.rows.ids());
		return tokens;
	}

	void deleteForeign() throws IOException, SQLException {
		for (String token : foreign()) {
			this.objects.delete(token);
		}
	}

	/** Writes a new token, and retires this database's older ones. */
	void publish() throws IOException, SQLException {
		Instant now = this.clock.instant();
		String latest = idAt(now, UUID.randomUUID().toString());
		this.rows.add(latest);
		this.objects.put(latest, "text/plain", new byte[1], 1);

		String expired = idAt(now.minus(this.period.multipliedBy(PERIODS_KEPT)), "");
		List<String> stored = this.objects.keys("token-");
		List<String> own = this.rows.ids();
		// The previous token stays too, as a listing may miss both a token that is being
		// deleted and the one that replaces it. Newer tokens are other instances'.
		String previous = own.stream()
			.filter((token) -> stored.contains(token) && token.compareTo(latest) < 0)
			.max(Comparator.naturalOrder())
			.orElse("");
		for (String token : own) {
			if (stored.contains(token) && token.compareTo(previous) < 0) {
				this.objects.delete(token);
			}
			else if (!stored.contains(token) && token.compareTo(expired) < 0) {
				this.rows.remove(token);
			}
		}
	}

	/** The time comes first, so that ids sort by age. */
	private static String idAt(Instant time, String random) {
		return String.format(Locale.ROOT, "token-%013d-%s", time.toEpochMilli(), random);
	}

}
