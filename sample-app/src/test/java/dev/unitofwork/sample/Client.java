package dev.unitofwork.sample;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * Talks to the sample over HTTP, as a user does.
 */
record Client(int port) {

	private static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

	HttpRequest.Builder to(String path) {
		return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + this.port + path))
			.timeout(Duration.ofMinutes(1));
	}

	HttpResponse<byte[]> send(HttpRequest.Builder request) {
		return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray()).join();
	}

	HttpResponse<byte[]> get(String path) {
		return send(to(path));
	}

	HttpResponse<byte[]> post(String path) {
		return send(to(path).POST(HttpRequest.BodyPublishers.noBody()));
	}

	HttpResponse<byte[]> upload(byte[] zip) {
		return send(form("/archives", zip, "name=\"file\"; filename=\"a.zip\""));
	}

	/** Returns a request with the same content in each of some parts. */
	HttpRequest.Builder form(String path, byte[] content, String... parts) {
		String boundary = UUID.randomUUID().toString();
		List<byte[]> body = new ArrayList<>();
		for (String part : parts) {
			body.add(("\r\n--" + boundary + "\r\nContent-Disposition: form-data; " + part + "\r\n\r\n")
				.getBytes(StandardCharsets.UTF_8));
			body.add(content);
		}
		body.add(("\r\n--" + boundary + "--\r\n").getBytes(StandardCharsets.UTF_8));
		return to(path).header("Content-Type", "multipart/form-data; boundary=" + boundary)
			.POST(HttpRequest.BodyPublishers.ofByteArrays(body));
	}

	static JsonNode json(HttpResponse<byte[]> response) {
		return JsonMapper.shared().readTree(response.body());
	}

	static byte[] zip(Map<String, byte[]> documents) throws IOException {
		return zip(documents, StandardCharsets.UTF_8);
	}

	static byte[] zip(Map<String, byte[]> documents, Charset names) throws IOException {
		ByteArrayOutputStream bytes = new ByteArrayOutputStream();
		try (ZipOutputStream out = new ZipOutputStream(bytes, names)) {
			for (Map.Entry<String, byte[]> document : documents.entrySet()) {
				out.putNextEntry(new ZipEntry(document.getKey()));
				out.write(document.getValue());
			}
		}
		return bytes.toByteArray();
	}

	static Map<String, ByteBuffer> unzip(byte[] zip) throws IOException {
		Map<String, ByteBuffer> documents = new TreeMap<>();
		try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(zip))) {
			for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
				if (!entry.isDirectory()) {
					documents.put(entry.getName(), ByteBuffer.wrap(in.readAllBytes()));
				}
			}
		}
		return documents;
	}

}
