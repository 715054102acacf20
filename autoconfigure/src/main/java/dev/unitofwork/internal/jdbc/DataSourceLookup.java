package dev.unitofwork.internal.jdbc;

import java.util.List;

import javax.sql.DataSource;

/**
 * Finds the data sources that the application's transactions run on.
 */
@FunctionalInterface
public interface DataSourceLookup {

	List<DataSource> all();

}
