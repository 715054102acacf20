package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;

import dev.unitofwork.internal.actuate.StoreConflict;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.jdbc.TableHome;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.util.Assert;

/**
 * Decides whether this database may delete a store's objects. {@link HistoryTokens} show
 * any other database that uses the store. The original cannot write tokens while its
 * application is stopped, so the database must also be on its recorded server.
 */
final class StoreOwnership {

	private static final String ADDRESS = "address";

	private static final String OWNED_BEFORE = "owned-before";

	private static final Log logger = LogFactory.getLog(StoreOwnership.class);

	private final AtomicReference<@Nullable StoreConflict> conflict = new AtomicReference<>();

	private final StoreRegister register;

	private final String store;

	private final HistoryTokens tokens;

	/** Hashes of the addresses and the server instance that the owner was seen at. */
	private final MarkerRows servers;

	private volatile boolean failing;

	StoreOwnership(StoreRegister register, String store, Duration period, Clock clock) {
		this.register = register;
		this.store = store;
		this.tokens = new HistoryTokens(new MarkerRows(register.database(), "s3-token-" + store),
				register.prefix().below(StoreRegister.FOLDER + store + ".tokens/"), period, clock);
		this.servers = new MarkerRows(register.database(), "s3-server-" + store);
	}

	/** Returns the conflict that the latest check has found, if any. */
	Optional<StoreConflict> conflict() {
		return Optional.ofNullable(this.conflict.get());
	}

	/** Checks afresh, and throws unless objects may be deleted. */
	void requireOwner() throws IOException, SQLException {
		StoreConflict found = check();
		if (found != null) {
			throw new IllegalStateException(found.message());
		}
	}

	/** Checks, and shows other databases that this one uses the store. */
	void announce() {
		Failures failures = new Failures();
		failures.attemptAll(this::check, () -> {
			// Also during a conflict, or a copy would see no reason to stop deleting.
			if (this.register.hasFiles(this.store)) {
				this.tokens.publish();
			}
		});
		Throwable failure = Failures.attempt(failures::throwIfAny);
		if (failure != null && !this.failing) {
			logger.warn(this.register.place() + " cannot be checked for copies of the database for now: "
					+ Text.oneLine(failure.toString()));
		}
		this.failing = failure != null;
	}

	private @Nullable StoreConflict check() throws IOException, SQLException {
		Server server = Sql.once(this.register.database().workers(), this::serverOf);
		Assert.state(this.register.lists(this.store), () -> "Nothing is deleted, as " + StoreRegister.NAME
				+ " has another location for the store " + this.store + " by now. Restart with that bucket and prefix");
		String owner = this.register.owner();
		if (owner == null) {
			takeOver(server);
			owner = String.valueOf(this.register.owner());
		}
		StoreConflict found = findConflict(server, owner);
		StoreConflict earlier = this.conflict.getAndSet(found);
		if (found != null && !found.equals(earlier)) {
			logger.error(found.message());
		}
		return found;
	}

	private Server serverOf(Sql sql) throws SQLException {
		TableHome home = this.register.database().home().of(sql);
		String address = idOf(ADDRESS, home.serverAddress());
		String instance = home.serverInstance(sql);
		return new Server(Text.shorten(home.identity()), address,
				(instance != null) ? idOf("instance", instance) : address);
	}

	private String idOf(String kind, String value) {
		return kind + "-" + UUID.nameUUIDFromBytes((this.store + value).getBytes(StandardCharsets.UTF_8));
	}

	/** The store is new, or an operator has named this database its owner. */
	private void takeOver(Server server) throws IOException, SQLException {
		this.tokens.deleteForeign();
		for (String id : this.servers.ids()) {
			this.servers.remove(id);
		}
		remember(server, List.of());
		this.register.claim(server.name);
	}

	private @Nullable StoreConflict findConflict(Server server, String owner) throws IOException, SQLException {
		if (!owner.equals(server.name)) {
			return conflict("this database may be a clone: the owner is " + Text.quote(owner) + ", and this is "
					+ Text.quote(server.name), false);
		}
		List<String> known = this.servers.ids();
		if (!known.isEmpty() && !known.contains(server.address) && !known.contains(server.instance)) {
			return conflict("this database may be a clone: its server and its address have both changed", false);
		}
		if (!this.tokens.foreign().isEmpty()) {
			// The mark outlasts a restart of the server, and a copy was made without it.
			String mark = idOf(OWNED_BEFORE, "");
			if (known.contains(server.instance) && !known.contains(mark)) {
				this.servers.add(mark);
			}
			return conflict("another copy of this database uses the store too, or this one was restored",
					known.isEmpty() || known.contains(server.instance) || known.contains(mark));
		}
		if (known.isEmpty() && this.register.hasFiles(this.store)) {
			logger.warn(this.register.place()
					+ " now belongs to the database on this server. If that is a copy, and the "
					+ "original runs an earlier release, stop this application: it will delete the original's objects");
		}
		remember(server, known);
		return null;
	}

	/** Follows a restart at the same address, or a new address of the same server. */
	private void remember(Server server, List<String> known) throws SQLException {
		for (String id : new HashSet<>(List.of(server.address, server.instance))) {
			if (!known.contains(id)) {
				this.servers.add(id);
			}
		}
		for (String id : known) {
			if (!id.startsWith(ADDRESS) && !id.equals(server.instance)) {
				this.servers.remove(id);
			}
		}
	}

	private StoreConflict conflict(String reason, boolean recordedOwner) {
		return new StoreConflict("Nothing is deleted, as " + reason + ". " + this.register.place()
				+ " needs one owner. When only that database is left, run on it: UPDATE " + StoreRegister.NAME
				+ " SET owned_by = NULL", recordedOwner);
	}

	private record Server(String name, String address, String instance) {
	}

}
