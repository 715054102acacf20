package dev.unitofwork.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.internal.support.Failures;
import org.junit.jupiter.api.Assertions;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.model.S3Object;

import org.springframework.util.Assert;
import org.springframework.util.FileSystemUtils;

import static org.awaitility.Awaitility.await;

/**
 * One real S3Proxy for all tests: a child process on loopback, which keeps its objects in
 * a temporary folder.
 */
public final class S3Proxy {

	public static final String KEY = "trial-key";

	public static final String SECRET = "trial-secret";

	private static final Path PROJECT = Path.of(System.getProperty("s3proxy.project", "../sample-app/s3proxy"));

	private static final AtomicInteger buckets = new AtomicInteger();

	private static String endpoint;

	private static S3Client client;

	private S3Proxy() {
	}

	public static synchronized String endpoint() {
		endpoint = (endpoint != null) ? endpoint : Assertions.assertDoesNotThrow(S3Proxy::start);
		return endpoint;
	}

	/** Returns a client with the SDK's defaults, for all to share. */
	public static synchronized S3Client client() {
		client = (client != null) ? client : builder(endpoint()).build();
		return client;
	}

	/** Returns a builder that looks nothing up. */
	public static S3ClientBuilder builder(String endpoint) {
		return S3Client.builder()
			.endpointOverride(URI.create(endpoint))
			.forcePathStyle(true)
			.region(Region.US_EAST_1)
			.credentialsProvider(StaticCredentialsProvider.create(AwsBasicCredentials.create(KEY, SECRET)));
	}

	public static String newBucket() {
		String name = "bucket" + buckets.incrementAndGet();
		client().createBucket((request) -> request.bucket(name));
		return name;
	}

	public static List<String> keys(String bucket) {
		return client().listObjectsV2Paginator((request) -> request.bucket(bucket))
			.contents()
			.stream()
			.map(S3Object::key)
			.toList();
	}

	public static boolean isToken(String key) {
		return key.contains(".tokens/");
	}

	/** Returns the keys of all files, and those of unfinished uploads with a mark. */
	public static List<String> contents(String bucket) {
		return Stream
			.concat(keys(bucket).stream().filter((key) -> !isToken(key)),
					client().listMultipartUploads((request) -> request.bucket(bucket))
						.uploads()
						.stream()
						.map((upload) -> "unfinished " + upload.key()))
			.toList();
	}

	private static String start() throws IOException {
		Path home = Files.createTempDirectory("s3proxy");
		Path classPath = home.resolve("classpath");
		String maven = System.getProperty("maven.home", "");
		List<Object> find = new ArrayList<>(List.of(maven.isEmpty() ? "mvn" : Path.of(maven, "bin", "mvn"), "-B", "-q",
				"-f", PROJECT, "dependency:build-classpath", "-Dmdep.outputFile=" + classPath));
		Optional.ofNullable(System.getProperty("maven.repo.local"))
			.ifPresent((repository) -> find.add("-Dmaven.repo.local=" + repository));
		// The forks take turns, as Maven may fail if two download the same file.
		Path lock = Files.createDirectories(Path.of("target")).resolve("s3proxy.lock");
		try (FileChannel turn = FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
			turn.lock();
			Shell.run(find.toArray());
		}
		int port;
		try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			port = socket.getLocalPort();
		}
		Path log = home.resolve("log");
		Process server = new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString(),
				"-Xmx512m", "-cp", Files.readString(classPath), "-Ds3proxy.endpoint=http://127.0.0.1:" + port,
				"-Dlogback.configurationFile=" + PROJECT.resolve("logback.xml"),
				"-Djclouds.filesystem.basedir=" + Files.createDirectory(home.resolve("data")), "org.gaul.s3proxy.Main",
				"--properties", PROJECT.resolve("s3proxy.properties").toString())
			.redirectErrorStream(true)
			.redirectOutput(log.toFile())
			.start();
		Runtime.getRuntime().addShutdownHook(new Thread(() -> {
			server.destroyForcibly().onExit().join();
			FileSystemUtils.deleteRecursively(home.toFile());
		}));
		await().atMost(Duration.ofMinutes(1)).until(() -> {
			Assert.state(server.isAlive(), Files.readString(log));
			return Failures.attempt(() -> new Socket(InetAddress.getLoopbackAddress(), port).close()) == null;
		});
		return "http://127.0.0.1:" + port;
	}

}
