package dev.unitofwork.sample;

import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/**
 * Stands in for someone else's service, and keeps its state in memory. Like a real one it
 * must bear repeats, any order, and the release of what was never reserved.
 */
@RestController
@RequestMapping("/quota")
class QuotaController {

	private static final int MAX_OUTAGE_SECONDS = 600;

	private final Map<String, Long> reservations = new HashMap<>();

	private final Map<Long, String> archives = new TreeMap<>();

	private final Set<Long> freed = new HashSet<>();

	private Instant downUntil = Instant.MIN;

	@GetMapping
	synchronized Usage usage() {
		return new Usage(this.reservations.values().stream().mapToLong(Long::longValue).sum(),
				List.copyOf(this.archives.keySet()), isDown());
	}

	@PutMapping("/reservations/{key}")
	synchronized void reserve(@PathVariable String key, @RequestParam long bytes) {
		requireUp();
		this.reservations.put(key, bytes);
	}

	@DeleteMapping("/reservations/{key}")
	synchronized void release(@PathVariable String key) {
		requireUp();
		this.reservations.remove(key);
	}

	@PutMapping("/archives/{id}")
	synchronized void announce(@PathVariable long id, @RequestParam String reservation) {
		requireUp();
		this.archives.put(id, reservation);
		if (this.freed.contains(id)) {
			free(id);
		}
	}

	@DeleteMapping("/archives/{id}")
	synchronized void free(@PathVariable long id) {
		requireUp();
		this.freed.add(id);
		this.reservations.remove(this.archives.remove(id));
	}

	@PostMapping("/outage")
	@ResponseStatus(HttpStatus.NO_CONTENT)
	synchronized void fail(@RequestParam(defaultValue = "20") int seconds) {
		if (seconds < 0 || seconds > MAX_OUTAGE_SECONDS) {
			throw new ResponseStatusException(HttpStatus.BAD_REQUEST,
					"seconds must be from 0 to " + MAX_OUTAGE_SECONDS);
		}
		this.downUntil = Instant.now().plusSeconds(seconds);
	}

	private boolean isDown() {
		return Instant.now().isBefore(this.downUntil);
	}

	private void requireUp() {
		if (isDown()) {
			throw new ResponseStatusException(HttpStatus.SERVICE_UNAVAILABLE, "Down on purpose");
		}
	}

	record Usage(long reservedBytes, List<Long> archives, boolean down) {
	}

}
