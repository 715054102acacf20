package dev.unitofwork.internal.core;

import java.util.List;

import javax.sql.DataSource;

/**
 * Finds the data sources that the application's transactions run on.
 */
@FunctionalInterface
public interface Databases {

	List<DataSource> all();

}
