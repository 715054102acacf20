package dev.unitofwork.sample;

import java.io.StringReader;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.resource.TempFiles;

import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/**
 * The page's buttons that go wrong on purpose. An application would have none of this.
 */
@RestController
@RequestMapping("/demo")
class DemoController {

	private static final int MAX_LEAKS = 20;

	private final BlockingQueue<ManualRegistry> leaks = new ArrayBlockingQueue<>(MAX_LEAKS);

	private final Units units;

	private final Registries registries;

	private final TempFiles tempFiles;

	private final StagedStore store;

	private final ArchiveRepository archives;

	DemoController(Units units, Registries registries, TempFiles tempFiles, StagedStore store,
			ArchiveRepository archives) {
		this.units = units;
		this.registries = registries;
		this.tempFiles = tempFiles;
		this.store = store;
		this.archives = archives;
	}

	@PostMapping("/rollback")
	@UnitOfWork
	void rollback() throws InterruptedException {
		this.units.current().open(this.tempFiles.directory());
		Archive archive = this.archives.insertArchive("doomed.zip", 1);
		this.archives.insertDocument(archive.id(), "doomed.txt", 0);
		this.store.write(archive.id() + "/doomed.txt", new byte[0]);
		TimeUnit.SECONDS.sleep(3); // long enough to see its handles
		throw new ResponseStatusException(HttpStatus.CONFLICT,
				"Rolled back on purpose: the rows, the staged file and the temp folder are gone");
	}

	@PostMapping("/leaks")
	@ResponseStatus(HttpStatus.NO_CONTENT)
	void leak(@RequestParam(defaultValue = "report cursor") String name) {
		ManualRegistry job = this.registries.create("nightly report");
		if (!this.leaks.offer(job)) {
			job.close();
			throw new ResponseStatusException(HttpStatus.CONFLICT, "There are " + MAX_LEAKS + " leaks already");
		}
		job.open(Resource.closeable(name, () -> new StringReader("never closed")));
	}

	@DeleteMapping("/leaks")
	@ResponseStatus(HttpStatus.NO_CONTENT)
	void closeLeaks() {
		Stream.generate(this.leaks::poll).takeWhile(Objects::nonNull).forEach(ManualRegistry::close);
	}

}
