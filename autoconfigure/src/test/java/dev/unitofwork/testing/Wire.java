package dev.unitofwork.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

import dev.unitofwork.Action;
import dev.unitofwork.internal.support.Failures;

/**
 * A loopback relay in front of a database server, which counts round trips and can lose
 * an answer.
 */
public final class Wire implements AutoCloseable {

	/** How many times a client has sent something. */
	public final AtomicInteger sends = new AtomicInteger();

	private final AtomicBoolean armed = new AtomicBoolean();

	private final ServerSocket listener;

	private final URI server;

	private volatile int port;

	public Wire(String url) throws IOException {
		this.server = URI.create(url.substring("jdbc:".length()));
		this.port = this.server.getPort();
		this.listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
		daemon(() -> {
			while (!this.listener.isClosed()) {
				relay(this.listener.accept(), new Socket(this.server.getHost(), this.port));
			}
		});
	}

	public String url() {
		return "jdbc:" + this.server.getScheme() + "://127.0.0.1:" + this.listener.getLocalPort()
				+ this.server.getPath() + "?" + this.server.getQuery();
	}

	/** Leads new connections to another server on the same host. */
	public void redirect(int port) {
		this.port = port;
	}

	/** Cuts the connection that next gets a commit confirmed, before it hears of that. */
	public void loseNextCommitAnswer() {
		this.armed.set(true);
	}

	private void relay(Socket client, Socket database) {
		// PostgreSQL repeats the command in its answer. MariaDB does not, but is always
		// sent it.
		AtomicBoolean asked = new AtomicBoolean();
		pump(client, database, (text) -> {
			asked.set(text.toUpperCase(Locale.ROOT).endsWith("\3COMMIT"));
			return this.sends.incrementAndGet() > 0;
		});
		pump(database, client,
				(text) -> !(asked.get() || text.contains("COMMIT\0")) || !this.armed.compareAndSet(true, false));

	}

	private static void pump(Socket from, Socket to, Predicate<String> passes) {
		daemon(() -> {
			try (from; to) {
				to.setTcpNoDelay(true);
				byte[] buffer = new byte[65536];
				int count = from.getInputStream().read(buffer);
				while (count > 0 && passes.test(new String(buffer, 0, count, StandardCharsets.ISO_8859_1))) {
					to.getOutputStream().write(buffer, 0, count);
					count = from.getInputStream().read(buffer);
				}
			}
		});
	}

	private static void daemon(Action action) {
		// Each ends with an exception when its socket is closed.
		Thread thread = new Thread(() -> Failures.attempt(action));
		thread.setDaemon(true);
		thread.start();
	}

	@Override
	public void close() throws IOException {
		this.listener.close();
	}

}
