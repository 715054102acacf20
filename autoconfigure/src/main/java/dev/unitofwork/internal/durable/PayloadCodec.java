package dev.unitofwork.internal.durable;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import dev.unitofwork.Body;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.json.JsonMapper;

import org.springframework.util.ClassUtils;

/**
 * Turns one type of payload into bytes and back. The mapper is not the application's, so
 * that no setting for its web pages changes what is stored.
 *
 * @param <T> the type of the payload
 * @param format what the stored form calls the encoding
 * @param encoder writes a payload
 * @param decoder reads one
 * @param parser reads one as plain maps, lists and values
 */
record PayloadCodec<T>(String format, Body<T, byte[], Exception> encoder, Body<byte[], T, Exception> decoder,
		Body<byte[], Object, Exception> parser) {

	static <T> PayloadCodec<T> of(Class<T> type) {
		if (type == String.class) {
			// These fail where getBytes() would put a question mark.
			return new PayloadCodec<>("text", (text) -> {
				ByteBuffer bytes = StandardCharsets.UTF_8.newEncoder().encode(CharBuffer.wrap((String) text));
				byte[] array = new byte[bytes.remaining()];
				bytes.get(array);
				return array;
			}, (bytes) -> type.cast(StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString()),
					ByteBuffer::wrap);
		}
		ClassLoader loader = PayloadCodec.class.getClassLoader();
		if (ClassUtils.isPresent("tools.jackson.databind.ObjectMapper", loader)) {
			return Jackson3.of(type);
		}
		if (ClassUtils.isPresent("com.fasterxml.jackson.databind.ObjectMapper", loader)) {
			return Jackson2.of(type);
		}
		throw new IllegalStateException("A payload of " + type.getName() + " needs Jackson. Add "
				+ "tools.jackson.core:jackson-databind, or on Spring Boot 3.5 "
				+ "com.fasterxml.jackson.core:jackson-databind, or use a String");
	}

	/**
	 * Whether two payloads have the same values. The elements of a set may be in another
	 * order.
	 */
	boolean isSame(byte[] one, byte[] other) throws Exception {
		// The parser rounds numbers, so their digits are compared apart.
		return Arrays.equals(one, other) || (Arrays.equals(sorted(one), sorted(other))
				&& unordered(this.parser.call(one)).equals(unordered(this.parser.call(other))));
	}

	private static byte[] sorted(byte[] bytes) {
		byte[] copy = bytes.clone();
		Arrays.sort(copy);
		return copy;
	}

	private static Object unordered(@Nullable Object value) {
		if (value instanceof Map<?, ?> map) {
			return map.entrySet()
				.stream()
				.collect(Collectors.toMap(Map.Entry::getKey, (entry) -> unordered(entry.getValue())));
		}
		return (value instanceof List<?> list)
				? list.stream().collect(Collectors.groupingBy(PayloadCodec::unordered, Collectors.counting()))
				: Optional.ofNullable(value);
	}

	static final class Jackson3 {

		private static final JsonMapper MAPPER = JsonMapper.builder()
			.findAndAddModules()
			.enable(tools.jackson.databind.MapperFeature.USE_GETTERS_AS_SETTERS,
					tools.jackson.databind.MapperFeature.ALLOW_FINAL_FIELDS_AS_MUTATORS)
			.enable(tools.jackson.databind.SerializationFeature.FAIL_ON_EMPTY_BEANS)
			.disable(tools.jackson.databind.cfg.DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
			.enable(tools.jackson.databind.cfg.DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
			.disable(tools.jackson.databind.cfg.EnumFeature.WRITE_ENUMS_USING_TO_STRING,
					tools.jackson.databind.cfg.EnumFeature.READ_ENUMS_USING_TO_STRING)
			.build();

		static <T> PayloadCodec<T> of(Class<T> type) {
			return new PayloadCodec<>("json", MAPPER::writeValueAsBytes, (bytes) -> MAPPER.readValue(bytes, type),
					(bytes) -> MAPPER.readValue(bytes, Object.class));
		}

	}

	/** Set to write what Jackson 3 does, as stored actions outlast an upgrade. */
	static final class Jackson2 {

		private static final ObjectMapper MAPPER = new ObjectMapper().findAndRegisterModules()
			.disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
					DeserializationFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
			.disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS, SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS)
			.enable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID)
			.enable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES);

		static <T> PayloadCodec<T> of(Class<T> type) {
			return new PayloadCodec<>("json", MAPPER::writeValueAsBytes, (bytes) -> MAPPER.readValue(bytes, type),
					(bytes) -> MAPPER.readValue(bytes, Object.class));
		}

	}

}
