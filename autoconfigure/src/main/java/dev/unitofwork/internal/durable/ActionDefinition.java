package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import dev.unitofwork.Action;
import dev.unitofwork.durable.GiveUpException;
import dev.unitofwork.durable.Handler;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.util.Assert;
import org.springframework.util.backoff.BackOff;
import org.springframework.util.backoff.BackOffExecution;

/**
 * What the application said of one action, and that action's stored form.
 *
 * @param <T> the type of the payload
 * @param name its name
 * @param codec how its payload is stored
 * @param retries how long to wait after each failure
 * @param handler its work
 */
record ActionDefinition<T>(String name, PayloadCodec<T> codec, BackOff retries, Handler<T> handler) {

	private static final int MAX_NAME = 100;

	private static final int MAX_PAYLOAD = 64 * 1024;

	private static final int MAX_CAUSES = 10;

	private static final Pattern HEADER = Pattern.compile("1 \\S+ ([^\n]+)\n");

	ActionDefinition {
		Objects.requireNonNull(retries, "'retries' must not be null");
		Objects.requireNonNull(handler, "'handler' must not be null");
		Assert.isTrue(
				!name.isBlank() && name.length() <= MAX_NAME && name.equals(Text.oneLine(name))
						&& StandardCharsets.UTF_8.newEncoder().canEncode(name),
				() -> "An action's name must be one line of 1 to " + MAX_NAME + " characters, but is "
						+ Text.quote(name));
	}

	/** Returns the name in a stored form, if that is of this version. */
	static Optional<String> nameIn(byte[] stored) {
		Matcher header = HEADER
			.matcher(new String(stored, 0, Math.min(stored.length, 4 * MAX_NAME), StandardCharsets.UTF_8));
		return header.lookingAt() ? Optional.of(header.group(1)) : Optional.empty();
	}

	private byte[] header() {
		return ("1 " + this.codec.format() + " " + this.name + "\n").getBytes(StandardCharsets.UTF_8);
	}

	byte[] encode(T payload) {
		String subject = "The payload of the action " + Text.quote(this.name);
		Assert.notNull(payload, () -> subject + " must not be null");
		byte[] bytes;
		try {
			bytes = this.codec.encoder().call(payload);
			if (bytes.length <= MAX_PAYLOAD) {
				Assert.state(this.codec.isSame(bytes, this.codec.encoder().call(decodePayload(bytes))),
						"It comes back with other values. Use a record of the very type that was defined");
			}
		}
		catch (Exception ex) {
			throw new IllegalArgumentException(subject + " cannot be written and read back", ex);
		}
		if (bytes.length > MAX_PAYLOAD) {
			throw new IllegalArgumentException(subject + " has " + bytes.length + " bytes, but the limit is 64 KB. "
					+ "Store the data in a row, and pass its id");
		}
		byte[] header = header();
		return ByteBuffer.allocate(header.length + bytes.length).put(header).put(bytes).array();
	}

	/** Returns the handler's run for a stored form. */
	Action decode(byte[] stored) throws Exception {
		byte[] header = header();
		if (!Arrays.equals(header, Arrays.copyOf(stored, header.length))) {
			throw new IOException("It is not stored as " + this.codec.format());
		}
		T payload = decodePayload(Arrays.copyOfRange(stored, header.length, stored.length));
		return () -> this.handler.run(payload);
	}

	private T decodePayload(byte[] bytes) throws Exception {
		return Objects.requireNonNull(this.codec.decoder().call(bytes), "It was read as null");
	}

	/** Returns how long to wait after an attempt has failed, or nothing to park. */
	@Nullable Duration delayAfter(int attempt, Throwable failure) {
		if (Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
			.limit(MAX_CAUSES)
			.anyMatch(GiveUpException.class::isInstance)) {
			return null;
		}
		// A back-off cannot be stored, so it is wound forward.
		BackOffExecution delays = this.retries.start();
		long millis = 0;
		for (int i = 0; i < attempt && millis != BackOffExecution.STOP; i++) {
			millis = delays.nextBackOff();
		}
		return (millis != BackOffExecution.STOP) ? Duration.ofMillis(millis) : null;
	}

}
