package dev.unitofwork.resource;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

class PerThreadTests {

	@RegisterExtension
	final Core core = new Core();

	@Test
	void aValueEndsWithItsThreadOrItsOwner() {
		AtomicInteger ids = new AtomicInteger();
		Supplier<Integer> values;
		try (ManualRegistry owner = this.core.registries.create("owner")) {
			values = PerThread.of(owner,
					Resource.of("value", ids::incrementAndGet, (id) -> this.core.events.add("close " + id)));
			assertThat(List.of(values.get(), values.get())).containsExactly(1, 1);
			assertThat(Threads.failureOf(() -> assertThat(values.get()).isEqualTo(2))).isNull();
			await().untilAsserted(() -> assertThat(this.core.events).containsExactly("close 2"));
		}
		assertThat(this.core.events).containsExactly("close 2", "close 1");
		assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(values::get);
	}

	@Test
	void aThreadBoundResourceIsRefused() {
		assertThatIllegalArgumentException()
			.isThrownBy(() -> PerThread.of(this.core.registries.application(), this.core.resource("a").threadBound()));
	}

}
