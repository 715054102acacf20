package dev.unitofwork.sample;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.resource.TempFiles;

import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.util.FileSystemUtils;
import org.springframework.util.unit.DataSize;
import org.springframework.web.server.ResponseStatusException;

/**
 * Stores archives. Each method's rows and files are kept together or not at all.
 */
@Service
class ArchiveService {

	private final Units units;

	private final TempFiles tempFiles;

	private final ArchiveRepository archives;

	private final Path store;

	private final DataSize maxDocumentSize;

	ArchiveService(Units units, TempFiles tempFiles, ArchiveRepository archives, ArchiveProperties properties) {
		this.units = units;
		this.tempFiles = tempFiles;
		this.archives = archives;
		this.store = Path.of(properties.directory());
		this.maxDocumentSize = properties.maxDocumentSize();
	}

	@UnitOfWork
	Archive importArchive(Path zip) throws IOException {
		Unit unit = this.units.current();
		Path scratch = unit.open(this.tempFiles.unzip(zip)).get();
		List<Path> files = filesIn(scratch);
		Archive archive = this.archives.insertArchive(files.size());
		Path folder = this.store.resolve(String.valueOf(archive.id()));
		unit.onRollback(() -> FileSystemUtils.deleteRecursively(folder));
		for (Path file : files) {
			String name = scratch.relativize(file).toString().replace(File.separatorChar, '/');
			long size = Files.size(file);
			if (size > this.maxDocumentSize.toBytes()) {
				// Rows and files are written by now. The unit takes them all back.
				throw new ResponseStatusException(HttpStatus.UNPROCESSABLE_CONTENT, "The document '" + name + "' has "
						+ size + " bytes, but the limit is " + this.maxDocumentSize.toBytes());
			}
			this.archives.insertDocument(archive.id(), name, size);
			Files.createDirectories(folder.resolve(name).getParent());
			Files.copy(file, folder.resolve(name));
		}
		return archive;
	}

	@UnitOfWork
	void export(long id, Path zip) throws IOException {
		List<String> names = this.archives.lockDocuments(id);
		try (ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(zip)))) {
			for (String name : names) {
				out.putNextEntry(new ZipEntry(name));
				try (InputStream in = Files.newInputStream(this.store.resolve(id + "/" + name))) {
					in.transferTo(out);
				}
			}
		}
	}

	List<Archive> list() {
		return this.archives.findAll();
	}

	private static List<Path> filesIn(Path folder) throws IOException {
		try (Stream<Path> tree = Files.walk(folder)) {
			return tree.filter(Files::isRegularFile).sorted().toList();
		}
	}

}
