package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonProperty;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.testing.Db;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.util.backoff.FixedBackOff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

class PayloadTests {

	private static final Trip TRIP = new Trip("Zürich \uD83D\uDE00", 3, new BigDecimal("1.10"), List.of(Cabin.FIRST),
			Instant.parse("2030-01-02T03:04:05.123456789Z"),
			ZonedDateTime.parse("2030-06-01T10:00+02:00[Europe/Paris]"), Duration.ofMinutes(90));

	private final List<Object> seen = new CopyOnWriteArrayList<>();

	private <T> ActionDefinition<T> define(PayloadCodec<T> codec) {
		return new ActionDefinition<>("a name", codec, new FixedBackOff(), this.seen::add);
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB", "CONNECTOR_J", "H2" })
	void anyTextArrivesAsItWasUnderAnyName(Db.Kind kind) throws IOException {
		List<String> texts = List.of("", " ", "'); DROP TABLE item; --", "\0\r\n1 text b\n\uD83D\uDE00",
				"é".repeat(32 * 1024));
		try (Bookings app = new Bookings(kind, Bookings.PATIENT)) {
			DurableAction<String> action = app.actions.define("'\\ ?<b>予定" + "予".repeat(90), String.class,
					this.seen::add);
			DurableAction<String> other = app.actions.define("CONFIRM", String.class, this.seen::add);
			app.commit(() -> texts.forEach(action::afterCommit));
			app.rollBack(() -> texts.forEach(other::onRollback));
			app.assertRan();
			assertThat(this.seen).hasSize(10).containsAll(texts);
		}
	}

	@Test
	void eitherJacksonReadsWhatTheOtherWrote() throws Exception {
		List<ActionDefinition<Trip>> both = List.of(define(PayloadCodec.Jackson2.of(Trip.class)),
				define(PayloadCodec.Jackson3.of(Trip.class)));
		for (ActionDefinition<Trip> writer : both) {
			assertThat(new String(writer.encode(TRIP), StandardCharsets.UTF_8)).startsWith("1 json a name\n{")
				.contains("\"FIRST\"")
				.doesNotContain("Trip", "java.");
			for (ActionDefinition<Trip> reader : both) {
				reader.decode(writer.encode(TRIP)).run();
			}
		}
		assertThat(this.seen).containsExactly(TRIP, TRIP, TRIP, TRIP);
	}

	@Test
	void theFirstStoredFormIsReadAlsoWithAFieldThatHasSinceGone() throws Exception {
		define(PayloadCodec.of(WorkerTests.Point.class))
			.decode("1 json a name\n{\"x\":1,\"y\":2,\"z\":3}".getBytes(StandardCharsets.UTF_8))
			.run();
		define(PayloadCodec.of(String.class)).decode("1 text a name\n\"é\"".getBytes(StandardCharsets.UTF_8)).run();
		assertThat(this.seen).containsExactly(new WorkerTests.Point(1, 2), "\"é\"");
	}

	@Test
	void jsonIsNotTakenForText() {
		assertThatIOException().isThrownBy(
				() -> define(PayloadCodec.of(String.class)).decode(define(PayloadCodec.of(Trip.class)).encode(TRIP)));
	}

	@Test
	void whatCouldNotBeDeliveredIsRefusedAtTheCall() {
		ActionDefinition<String> text = define(PayloadCodec.of(String.class));
		assertThatIllegalArgumentException().isThrownBy(() -> text.encode("é".repeat(32 * 1024) + "x"))
			.withMessageContainingAll("'a name'", "65537 bytes", "64 KB");
		assertThatIllegalArgumentException().isThrownBy(() -> text.encode(null)).withMessageContaining("null");
		assertThatIllegalArgumentException().isThrownBy(() -> text.encode("half \uD83D"));
		assertThatIllegalArgumentException()
			.isThrownBy(() -> define(PayloadCodec.of(Comparable.class)).encode(new Ranked(1)))
			.withMessageContaining("read back");
		assertThatIllegalArgumentException()
			.isThrownBy(() -> define(PayloadCodec.of(Hidden.class)).encode(new Hidden()));
	}

	@Test
	void aPayloadArrivesWholeOrIsRefused() throws Exception {
		Letter letter = new Letter();
		letter.getTo().addAll(List.of("c", "a", "b"));
		for (PayloadCodec<Letter> codec : List.of(PayloadCodec.Jackson2.of(Letter.class),
				PayloadCodec.Jackson3.of(Letter.class))) {
			define(codec).decode(define(codec).encode(letter)).run();
			assertThat(((Letter) this.seen.remove(0)).getTo()).isEqualTo(letter.getTo());
			assertThatIllegalArgumentException().isThrownBy(() -> define(codec).encode(new Letter() {
				public final int pages = 2;

			})).withStackTraceContaining("other values");
		}
		assertThatIllegalArgumentException().isThrownBy(
				() -> define(PayloadCodec.of(Map.class)).encode(Map.of("sum", new BigDecimal("12345678901234567.89"))));
	}

	@Test
	void valuesThatComeBackSwappedAreRefusedButASetInAnotherOrderIsNot() {
		Set<String> unsorted = new LinkedHashSet<>(List.of("b", "c", "a"));
		for (PayloadCodec<Transfer> codec : List.of(PayloadCodec.Jackson2.of(Transfer.class),
				PayloadCodec.Jackson3.of(Transfer.class))) {
			assertThatIllegalArgumentException()
				.isThrownBy(() -> define(codec).encode(new Transfer("a", "b", unsorted)))
				.withStackTraceContaining("other values");
			assertThat(define(codec).encode(new Transfer("a", "a", unsorted))).isNotEmpty();
		}
	}

	@Test
	void aNameMustBeOneShortLine() {
		for (String name : List.of("", " ", "a\nb", "x".repeat(101), "\uD83D")) {
			assertThatIllegalArgumentException()
				.isThrownBy(() -> new ActionDefinition<>(name, PayloadCodec.of(String.class), new FixedBackOff(),
						this.seen::add))
				.withMessageContaining("name");
		}
	}

	enum Cabin {

		FIRST;

		@Override
		public String toString() {
			return "a label that may change";
		}

	}

	record Trip(String to, int seats, BigDecimal price, List<Cabin> cabins, Instant booked, ZonedDateTime leaves,
			Duration lasts) {
	}

	record Ranked(int rank) implements Comparable<Ranked> {

		@Override
		public int compareTo(Ranked other) {
			return Integer.compare(this.rank, other.rank);
		}

	}

	static class Hidden {

		private final int number = 1;

	}

	static class Letter {

		private final Set<String> to = new LinkedHashSet<>();

		public Set<String> getTo() {
			return this.to;
		}

	}

	/** Its parameters are named the wrong way round. */
	static class Transfer {

		public String from;

		public String to;

		public final Set<String> tags;

		@JsonCreator
		Transfer(@JsonProperty("to") String first, @JsonProperty("from") String second,
				@JsonProperty("tags") Set<String> tags) {
			this.from = first;
			this.to = second;
			this.tags = tags;
		}

	}

}
