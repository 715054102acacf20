package dev.unitofwork.docs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

import static org.assertj.core.api.Assertions.assertThat;

class PropertiesTests {

	@Test
	void theReferenceListsEveryPropertyWithItsDefault() throws IOException {
		Map<String, String> generated = new TreeMap<>();
		for (JsonNode property : JsonMapper.shared()
			.readTree(Path.of("target/classes/META-INF/spring-configuration-metadata.json"))
			.get("properties")) {
			assertThat(property.path("description").asString("")).as(property.toString()).isNotBlank();
			generated.put(property.get("name").asString(), property.path("defaultValue").asString(""));
		}
		Map<String, String> documented = Pattern.compile("(?m)^\\| `([a-z]\\S+)` \\| (?:`(\\S+)`|[^|]+) \\| \\S")
			.matcher(Files.readString(Path.of("../docs/properties.md")))
			.results()
			.collect(Collectors.toMap((row) -> row.group(1), (row) -> Objects.requireNonNullElse(row.group(2), "")));
		assertThat(documented).isNotEmpty().isEqualTo(generated);
	}

}
