package dev.unitofwork.internal.servlet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.test.VerifyHandlesClosed;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.webmvc.test.autoconfigure.WebMvcTest;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A user's slice test has the starter's beans.
 */
@WebMvcTest
@ContextConfiguration(classes = SliceTests.Handler.class)
@VerifyHandlesClosed
class SliceTests {

	@Test
	void aRequestAndAUnitWork(@Autowired MockMvc mvc, @Autowired Handler handler) throws Exception {
		assertThat(mvc.perform(MockMvcRequestBuilders.get("/")).andReturn().getResponse().getContentAsString())
			.isEqualTo("Handler.get");
		assertThat(handler.released()).isTrue();
	}

	@Test
	void everySliceListsTheSameConfigurations() throws IOException {
		List<Path> lists;
		try (Stream<Path> files = Files.list(Path.of("src/main/resources/META-INF/spring"))) {
			lists = files.filter((file) -> file.toString().contains(".test.")).toList();
		}
		assertThat(lists).hasSize(11).allSatisfy((file) -> assertThat(file).hasSameTextualContentAs(lists.get(0)));
	}

	@RestController
	static class Handler {

		private volatile boolean released;

		@Autowired
		Units units;

		@GetMapping("/")
		@UnitOfWork
		String get(DisposalRegistry registry) {
			registry.defer("flag", () -> this.released = true);
			return this.units.current().name();
		}

		boolean released() {
			return this.released;
		}

	}

}
