package dev.unitofwork.internal.jdbc;

import java.util.Collections;
import java.util.List;
import java.util.Optional;

import dev.unitofwork.internal.recovery.CommitLog;

/**
 * The lasting name of a commit table, as a journal record holds it. Tables that one
 * connection can reach, such as those of tenants, differ only in their namespace.
 *
 * @param prefix the product, the server, and a catalog above the namespace
 * @param namespace the schema, or on MySQL the database
 * @param suffix what follows
 * @param servers what tells the server from a copy with the same name: first its address,
 * and on PostgreSQL also when it was started
 */
record TableName(String prefix, String namespace, String suffix, List<String> servers) {

	TableName in(String other) {
		return new TableName(this.prefix, other, this.suffix, this.servers);
	}

	/** Whether the table may be on the server that a row was written to. */
	boolean isOnServerOf(CommitLog.Row row) {
		return row.servers().isEmpty() || !Collections.disjoint(row.servers(), this.servers);
	}

	CommitLog.Row row(String id) {
		return new CommitLog.Row(id, toString(), this.servers);
	}

	/** Returns the namespace of another table's name, if that is a neighbour of this. */
	Optional<String> namespaceOf(String name) {
		int end = name.length() - this.suffix.length();
		return (name.startsWith(this.prefix) && name.endsWith(this.suffix) && end > this.prefix.length())
				? Optional.of(name.substring(this.prefix.length(), end)) : Optional.empty();
	}

	@Override
	public String toString() {
		return this.prefix + this.namespace + this.suffix;
	}

}
