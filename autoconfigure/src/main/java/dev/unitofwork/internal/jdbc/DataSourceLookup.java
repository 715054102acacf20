package dev.unitofwork.internal.jdbc;

import java.util.List;
import java.util.Optional;

import javax.sql.DataSource;

/**
 * Finds the data sources that the application's transactions run on.
 */
@FunctionalInterface
public interface DataSourceLookup {

	List<DataSource> all();

	/** Returns the only one, or else that of the default transaction manager. */
	default Optional<DataSource> primary() {
		return all().stream().findFirst();
	}

}
