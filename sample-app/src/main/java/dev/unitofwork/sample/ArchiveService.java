package dev.unitofwork.sample;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.resource.TempFiles;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.util.unit.DataSize;
import org.springframework.web.server.ResponseStatusException;

/**
 * Stores archives. Each method's rows and files are kept together or not at all.
 */
@Service
class ArchiveService {

	private final Units units;

	private final TempFiles tempFiles;

	private final StagedStore store;

	private final ArchiveRepository archives;

	private final ArchiveLocks locks;

	private final Quota quota;

	private final long maxDocumentBytes;

	ArchiveService(Units units, TempFiles tempFiles, StagedStore store, ArchiveRepository archives, ArchiveLocks locks,
			Quota quota, @Value("${archive.max-document-size}") DataSize maxDocumentSize) {
		this.units = units;
		this.tempFiles = tempFiles;
		this.store = store;
		this.archives = archives;
		this.locks = locks;
		this.quota = quota;
		this.maxDocumentBytes = maxDocumentSize.toBytes();
	}

	@UnitOfWork
	Archive importArchive(Upload upload) throws IOException {
		Unit unit = this.units.current();
		// Deleted, whatever happens.
		Path scratch = unit.open(upload.unzipWith(this.tempFiles)).get();
		List<String> names = Upload.documentsIn(scratch);
		// Released again unless this commits, even after a crash.
		String reservation = this.quota.reserve(Files.size(upload.zip()));
		Archive archive = this.archives.insertArchive(upload.name(), names.size());
		for (String name : names) {
			// May throw.
			this.archives.insertDocument(archive.id(), name, checkedSize(scratch, name));
			// Appears only if the row does.
			this.store.copy(scratch.resolve(name), archive.id() + "/" + name);
		}
		this.quota.announceAfterCommit(reservation, archive.id());
		return archive;
	}

	@UnitOfWork(readOnly = true)
	void export(long id, Path zip) throws IOException {
		this.units.current().open(this.locks.of(id));
		List<String> names = this.archives.documentsOf(id);
		try (ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(zip)))) {
			for (String name : names) {
				out.putNextEntry(new ZipEntry(name));
				try (InputStream in = this.store.read(id + "/" + name)) {
					in.transferTo(out);
				}
			}
		}
	}

	@UnitOfWork
	void delete(long id) {
		this.units.current().open(this.locks.of(id));
		this.archives.delete(id);
		this.store.deleteFolder(String.valueOf(id));
		this.quota.freeAfterCommit(id);
	}

	List<String> documentsOf(long id) {
		return this.archives.documentsOf(id);
	}

	StoredFile document(long id, String name) {
		return this.store.find(id + "/" + name)
			.orElseThrow(() -> new ResponseStatusException(HttpStatus.NOT_FOUND,
					"The archive " + id + " has no document '" + name + "'"));
	}

	List<Archive> list() {
		return this.archives.findAll();
	}

	private long checkedSize(Path folder, String name) throws IOException {
		long size = Files.size(folder.resolve(name));
		if (size > this.maxDocumentBytes) {
			throw new ResponseStatusException(HttpStatus.UNPROCESSABLE_CONTENT,
					"The document '" + name + "' has " + size + " bytes, but the limit is " + this.maxDocumentBytes);
		}
		return size;
	}

}
