package dev.unitofwork.internal.support;

import java.sql.Connection;

/**
 * Disposes of JDBC connections whose state is unknown.
 */
public final class Connections {

	private Connections() {
	}

	/**
	 * Closes the physical connection, so that no pool commits it or hands it out again.
	 */
	public static void destroy(Connection connection) {
		// Either call is enough, and either fails on a connection that is dead.
		Failures.attempt(() -> connection.abort(Runnable::run));
		Failures.attempt(() -> connection.unwrap(Connection.class).close());
	}

}
