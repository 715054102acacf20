package dev.unitofwork.internal.registry;

import java.io.Reader;
import java.io.StringReader;
import java.lang.ref.Reference;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Footprint;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;

class HandleSizeTests {

	private static final int COUNT = 1_000_000;

	@RegisterExtension
	final Core core = new Core();

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void anOpenHandleRetainsAtMost128Bytes(boolean registered) {
		Resource<String> resource = Resource.of("resource", () -> "", String::length);
		List<Reader> values = Stream.<Reader>generate(() -> new StringReader("")).limit(COUNT).toList();
		long before = Footprint.now().heap();
		try (ManualRegistry registry = this.core.registries.create("many")) {
			values.forEach(registered ? registry::register : (unused) -> registry.open(resource));
			long each = (Footprint.now().heap() - before) / COUNT;
			System.out.println((registered ? "register: " : "open: ") + each + " bytes per handle");
			assertThat(each).isBetween(16L, 128L);
		}
		Reference.reachabilityFence(values);
	}

}
