package dev.unitofwork.internal.connection;

import java.util.List;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

class SqlEffectTests {

	@ParameterizedTest
	@CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
			MYSQL      | select a from t                                  | READ
			MYSQL      | SELECT archive(1)                                | WRITE
			MYSQL      | /* hint */ (SELECT 1) UNION (SELECT 2)           | WRITE
			MYSQL      | INSERT INTO t VALUES ('; COMMIT');               | WRITE
			MYSQL      | INSERT INTO t VALUES ('a\\\\'); COMMIT; -- '     | UNKNOWN
			MYSQL      | UPDATE t SET a = a--1; COMMIT                    | WRITE_AND_COMMIT
			MYSQL      | UPDATE t SET a = 1 # ; COMMIT                    | WRITE
			MYSQL      | /*!40000 ALTER TABLE t DISABLE KEYS */           | UNKNOWN
			MYSQL      | SET @user = 'a'                                  | WRITE
			MYSQL      | SET @a = 1, autocommit = 1                       | MAY_COMMIT
			MYSQL      | SET STATEMENT a = 1 FOR CALL p()                 | UNKNOWN
			MYSQL      | BEGIN NOT ATOMIC ROLLBACK; END                   | UNKNOWN
			MYSQL      | {call p(?)}                                      | UNKNOWN
			MYSQL      | XA END 'a'                                       | UNKNOWN
			MYSQL      | ROLLBACK WORK TO a                               | SAVEPOINT
			H2         | CREATE ALIAS f AS $$ void f() { a(); b(); } $$   | MAY_COMMIT
			H2         | COMMIT; ROLLBACK                                 | UNKNOWN
			ORACLE     | BEGIN p(); ROLLBACK; END;                        | UNKNOWN
			SQL_SERVER | ROLLBACK TRANSACTION name                        | UNKNOWN
			POSTGRESQL | TRUNCATE t                                       | WRITE
			POSTGRESQL | CALL p()                                         | WRITE
			POSTGRESQL | DO $body$ BEGIN a(); END $body$                  | WRITE
			POSTGRESQL | SELECT a$b$; COMMIT                              | MAY_COMMIT
			POSTGRESQL | SELECT '\\'; COMMIT                              | MAY_COMMIT
			POSTGRESQL | SELECT E'\\'; COMMIT'                            | READ
			POSTGRESQL | /* a /* b */ c */ ROLLBACK                       | ROLLBACK
			POSTGRESQL | SELECT a #> b; abort                             | ROLLBACK
			POSTGRESQL | PREPARE TRANSACTION 'a'                          | UNKNOWN
			""")
	void onlyKnownStatementsCountAsHarmless(DatabaseProduct product, String sql, SqlEffect effect) {
		assertThat(SqlEffect.of(List.of(sql), product)).isEqualTo(effect);
	}

}
