package dev.unitofwork.consumer;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Set;

import dev.unitofwork.file.StagedDirectory;

import org.springframework.aot.AotDetector;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.Assert;

/**
 * Stores one note and fails to store another, over HTTP, and checks what is left.
 */
@SpringBootApplication
public class Consumer {

	public static void main(String[] args) throws Exception {
		try (ConfigurableApplicationContext context = SpringApplication.run(Consumer.class, args)) {
			String server = "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port");
			expect(send("POST", server + "/notes/kept"), 200);
			expect(send("POST", server + "/notes/lost"), 409);
			expect(send("GET", server + "/failing"), 410);
			expect(context.getBean(JdbcTemplate.class).queryForList("SELECT name FROM note", String.class),
					List.of("kept"));
			StagedDirectory store = context.getBean(StagedDirectory.class);
			expect(List.of(store.exists("kept"), store.exists("lost")), List.of(true, false));
			expect(context.getBean(Notes.class).events(), List.of("kept committed", "lost rolled back"));
			Notes notes = context.getBean(Notes.class);
			expect(Set.of(notes.nextNews(), notes.nextNews()), Set.of("kept committed", "lost rolled back"));
			expect(send("GET", server + "/actuator/actions"), 200);
			try (InputStream handles = URI.create(server + "/actuator/handles?lifetime=bean").toURL().openStream()) {
				expect(new String(handles.readAllBytes(), StandardCharsets.UTF_8).contains("\"owner\":\"notes\""),
						true);
			}
		}
		System.out.println("The consumer works on Boot " + SpringBootVersion.getVersion() + ", JDK "
				+ Runtime.version().feature() + (AotDetector.useGeneratedArtifacts() ? ", with AOT" : ""));
	}

	private static int send(String method, String url) throws IOException, InterruptedException {
		return HttpClient.newHttpClient()
			.send(HttpRequest.newBuilder(URI.create(url)).method(method, HttpRequest.BodyPublishers.noBody()).build(),
					HttpResponse.BodyHandlers.discarding())
			.statusCode();
	}

	private static void expect(Object actual, Object expected) {
		Assert.state(actual.equals(expected), () -> "Expected " + expected + ", but got " + actual);
	}

}
