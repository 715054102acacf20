package dev.unitofwork.internal.jdbc;

import java.util.regex.Pattern;

/**
 * Reduces a JDBC URL to the parts that are known to hold no credentials.
 */
final class JdbcUrls {

	/** These name a file, or a server, and take credentials only as parameters. */
	private static final Pattern EMBEDDED = Pattern.compile("jdbc:(h2|hsqldb|derby|sqlite):");

	private static final Pattern USER_BEFORE_HOST = Pattern
		.compile("(?<=//|[,\\[])[^/?;:@(=,]*(:(?!\\d+[;,])[^/?]*?)?@(?![^/?,]*@)");

	private static final Pattern USER_BEFORE_NAME = Pattern
		.compile("(jdbc:\\w+:(?:\\w+:)?)(?!//)(?:\"[^\"]*\"|[^@\"?;(=])*+@");

	private static final Pattern LOCATING_PARAMETER = Pattern
		.compile("(?i)[(,;?&]\\s*(host|port|databaseName|instanceName"
				+ "|serverName|portNumber|service_name|sid|PGHOST|PGPORT|localSocket|unixSocketPath|cloudSqlInstance"
				+ "|alloydbInstanceName)\\s*=\\s*([^,;)&\\s]+)");

	private JdbcUrls() {
	}

	/** Returns the protocol, the hosts and the database of a URL. */
	static String addressOf(String url) {
		if (EMBEDDED.matcher(url).find()) {
			return url.split("[?;]", 2)[0];
		}
		String anonymous = USER_BEFORE_HOST.matcher(url).replaceAll("@");
		if (!anonymous.matches("(?s).*?jdbc:([\\w-]+:)+//.*")) {
			anonymous = USER_BEFORE_NAME.matcher(anonymous).replaceFirst("$1@");
		}
		StringBuilder address = new StringBuilder(anonymous.split("[?;&(=]", 2)[0]);
		LOCATING_PARAMETER.matcher(anonymous)
			.results()
			.forEach((found) -> address.append(';').append(found.group(1)).append('=').append(found.group(2)));
		return address.toString();
	}

	/**
	 * Returns what earlier releases stored for a URL. It may hold a password, and serves
	 * only to recognize their journal records.
	 */
	static String legacyAddressOf(String url) {
		return url.replaceAll("(?i)[?&;](?!databaseName=|instanceName=)[^&;]*", "")
			.replaceFirst("[^/:]+[:/][^/]*@", "@");
	}

}
