package dev.unitofwork.internal.jdbc;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

class JdbcUrlsTests {

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			jdbc:postgresql://a:5432,b/db?user=u&password=p@ss          | jdbc:postgresql://a:5432,b/db
			jdbc:mysql://u:p;a=ss@a:3306,u:pass@b/db                    | jdbc:mysql://@a:3306,@b/db
			jdbc:mysql://(host=a,port=1,password=p@ss)/db               | jdbc:mysql://;host=a;port=1
			jdbc:mysql://a:1,(host=b,password=p@ss)/db                  | jdbc:mysql://a:1,;host=b
			jdbc:mysql://address=(host=a)(password=pass)/db             | jdbc:mysql://address;host=a
			jdbc:sqlserver://a:1433;password={p@s;s};databaseName=db    | jdbc:sqlserver://a:1433;databaseName=db
			jdbc:db2://a:50000/db:password=p@ss;                        | jdbc:db2://a:50000/db:password
			jdbc:oracle:thin:u/"p@s;s"@//a:1521/service                 | jdbc:oracle:thin:@//a:1521/service
			jdbc:oracle:thin:u/pass@(DESCRIPTION=(HOST=a)(SID=db))      | jdbc:oracle:thin:@;HOST=a;SID=db
			jdbc:h2:file:C:/Program Files (x86)/a@b/db;PASSWORD=pass    | jdbc:h2:file:C:/Program Files (x86)/a@b/db
			jdbc:mysql:///db?cloudSqlInstance=p:r:i&password=pass       | jdbc:mysql:///db;cloudSqlInstance=p:r:i
			jdbc:sqlite:/data/db?password=pass                          | jdbc:sqlite:/data/db
			""")
	void anAddressKeepsOnlyWhatLocatesTheDatabase(String url, String address) {
		assertThat(JdbcUrls.addressOf(url)).isEqualTo(address);
	}

}
