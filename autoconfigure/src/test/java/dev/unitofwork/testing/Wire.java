package dev.unitofwork.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;

import dev.unitofwork.Action;
import dev.unitofwork.internal.support.Failures;

/**
 * A loopback relay in front of a database server, which counts round trips, and can cut a
 * connection before a message or lose an answer.
 */
public final class Wire implements AutoCloseable {

	/** How many times a client has sent something. */
	public final AtomicInteger sends = new AtomicInteger();

	private final AtomicBoolean armed = new AtomicBoolean();

	private final Set<Socket> clients = ConcurrentHashMap.newKeySet();

	private final AtomicReference<Cut> planned = new AtomicReference<>();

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

	/** Plans to cut the connection that sends a later message, counted from 1. */
	public void cutAt(int message, boolean delivered) {
		this.planned.set(new Cut(this.sends.get() + message, delivered));
	}

	public void withdrawCut() {
		this.planned.set(null);
	}

	/** Cuts every open connection. */
	public void cutAll() throws IOException {
		for (Socket client : this.clients) {
			client.close();
		}
	}

	private void relay(Socket client, Socket database) {
		this.clients.removeIf(Socket::isClosed);
		this.clients.add(client);
		// PostgreSQL repeats the command in its answer. MySQL does not, but is always
		// sent it.
		AtomicBoolean asked = new AtomicBoolean();
		AtomicBoolean unanswered = new AtomicBoolean();
		pump(client, database, (text) -> {
			asked.set(text.toUpperCase(Locale.ROOT).matches("(?s).*\\x03(\\x00\\x01)?COMMIT"));
			int number = this.sends.incrementAndGet();
			Cut cut = this.planned.get();
			if (cut == null || cut.message != number || !this.planned.compareAndSet(cut, null)) {
				return true;
			}
			unanswered.set(true);
			return cut.delivered;
		});
		pump(database, client, (text) -> !unanswered.get()
				&& (!(asked.get() || text.contains("COMMIT\0")) || !this.armed.compareAndSet(true, false)));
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

	private record Cut(int message, boolean delivered) {
	}

}
