package dev.unitofwork.sample;

import java.util.List;
import java.util.Objects;

import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.jdbc.support.GeneratedKeyHolder;
import org.springframework.jdbc.support.KeyHolder;
import org.springframework.stereotype.Repository;
import org.springframework.web.server.ResponseStatusException;

/**
 * The rows.
 */
@Repository
class ArchiveRepository {

	private final JdbcClient jdbc;

	ArchiveRepository(JdbcClient jdbc) {
		this.jdbc = jdbc;
	}

	Archive insertArchive(String name, int documents) {
		KeyHolder key = new GeneratedKeyHolder();
		this.jdbc.sql("INSERT INTO archive (documents) VALUES (?)").param(documents).update(key, "id");
		long id = Objects.requireNonNull(key.getKey()).longValue();
		this.jdbc.sql("INSERT INTO archive_name (archive_id, name) VALUES (?, ?)").params(id, name).update();
		return new Archive(id, documents, name);
	}

	void insertDocument(long archive, String name, long size) {
		this.jdbc.sql("INSERT INTO document (archive_id, name, bytes) VALUES (?, ?, ?)")
			.params(archive, name, size)
			.update();
	}

	List<Archive> findAll() {
		return this.jdbc
			.sql("SELECT id, documents, name FROM archive LEFT JOIN archive_name ON archive_id = id ORDER BY id")
			.query((row, number) -> new Archive(row.getLong("id"), row.getInt("documents"), row.getString("name")))
			.list();
	}

	void delete(long archive) {
		if (this.jdbc.sql("DELETE FROM archive WHERE id = ?").param(archive).update() == 0) {
			throw missing(archive);
		}
	}

	List<String> documentsOf(long archive) {
		if (this.jdbc.sql("SELECT id FROM archive WHERE id = ?").param(archive).query().listOfRows().isEmpty()) {
			throw missing(archive);
		}
		return this.jdbc.sql("SELECT name FROM document WHERE archive_id = ? ORDER BY name")
			.param(archive)
			.query((row, number) -> row.getString("name"))
			.list();
	}

	private static ResponseStatusException missing(long archive) {
		return new ResponseStatusException(HttpStatus.NOT_FOUND, "There is no archive " + archive);
	}

}
