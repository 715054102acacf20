package dev.unitofwork.consumer;

import java.time.LocalDate;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.resource.TempFiles;

import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/**
 * Keeps a row and a file for each note.
 */
@RestController
class Notes {

	private final List<String> events = new CopyOnWriteArrayList<>();

	private final BlockingQueue<News> news = new LinkedBlockingQueue<>();

	private final DurableAction<News> publish;

	private final JdbcTemplate jdbc;

	private final StagedDirectory store;

	private final TempFiles tempFiles;

	private final Audit audit;

	Notes(JdbcTemplate jdbc, StagedDirectory store, TempFiles tempFiles, Audit audit, DisposalRegistry own,
			DurableActions actions) {
		this.publish = actions.define("publish", News.class, this.news::add);
		this.jdbc = jdbc;
		this.store = store;
		this.tempFiles = tempFiles;
		this.audit = audit;
		jdbc.execute("CREATE TABLE note (name VARCHAR(20))");
		own.defer("events", this.events::clear);
	}

	@PostMapping("/notes/{name}")
	@UnitOfWork(timeout = "1m")
	void add(@PathVariable String name, DisposalRegistry request) {
		this.audit.onEnd((outcome) -> this.events.add(name + " " + outcome));
		this.publish.afterCommit(new News(name + " committed", LocalDate.EPOCH));
		this.publish.onRollback(new News(name + " rolled back", LocalDate.EPOCH));
		this.jdbc.update("INSERT INTO note VALUES (?)", name);
		this.store.copy(request.open(this.tempFiles.file(".txt")).get(), name);
		if (name.equals("lost")) {
			throw new ResponseStatusException(HttpStatus.CONFLICT);
		}
	}

	List<String> events() {
		return this.events;
	}

	String nextNews() throws InterruptedException {
		return Objects.requireNonNull(this.news.poll(1, TimeUnit.MINUTES), "No action has run").text();
	}

	record News(String text, LocalDate day) {
	}

}
