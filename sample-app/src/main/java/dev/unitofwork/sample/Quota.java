package dev.unitofwork.sample;

import java.net.http.HttpClient;
import java.time.Duration;
import java.util.UUID;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;

import org.springframework.core.env.Environment;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.stereotype.Component;
import org.springframework.util.backoff.BackOff;
import org.springframework.util.backoff.FixedBackOff;
import org.springframework.web.client.RestClient;

/**
 * Keeps the quota service in step with the archives, through crashes and its outages.
 */
@Component
class Quota {

	/** Short, so that an action on the page is soon parked. */
	private static final BackOff RETRIES = new FixedBackOff(2000, 4);

	private static final Duration TIMEOUT = Duration.ofSeconds(10);

	private final Environment environment;

	private final RestClient http;

	private final DurableAction<String> release;

	private final DurableAction<Announcement> announce;

	private final DurableAction<Long> free;

	Quota(DurableActions actions, Environment environment) {
		JdkClientHttpRequestFactory requests = new JdkClientHttpRequestFactory(
				HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(TIMEOUT).build());
		requests.setReadTimeout(TIMEOUT);
		this.environment = environment;
		this.http = RestClient.builder().requestFactory(requests).build();
		this.release = actions.define("release-space", String.class, RETRIES,
				(key) -> call(HttpMethod.DELETE, "/reservations/{key}", key));
		this.announce = actions.define("announce-archive", Announcement.class, RETRIES,
				(news) -> call(HttpMethod.PUT, "/archives/{id}?reservation={key}", news.archive(), news.reservation()));
		this.free = actions.define("free-archive", Long.class, RETRIES,
				(id) -> call(HttpMethod.DELETE, "/archives/{id}", id));
	}

	/** Reserves space now, which is released again unless the unit commits. */
	String reserve(long bytes) {
		String key = UUID.randomUUID().toString();
		// First, so that no crash can fall between the two.
		this.release.onRollback(key);
		call(HttpMethod.PUT, "/reservations/{key}?bytes={bytes}", key, bytes);
		return key;
	}

	void announceAfterCommit(String reservation, long archive) {
		this.announce.afterCommit(new Announcement(reservation, archive));
	}

	void freeAfterCommit(long archive) {
		this.free.afterCommit(archive);
	}

	private void call(HttpMethod method, String path, Object... values) {
		// Read each time, as the default has this server's port, which is known late.
		String service = this.environment.getRequiredProperty("archive.quota-url");
		this.http.method(method).uri(service + path, values).retrieve().toBodilessEntity();
	}

	record Announcement(String reservation, long archive) {
	}

}
