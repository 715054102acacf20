package com.example.photos;

import java.io.IOException;

import dev.unitofwork.file.StagedStore;
import dev.unitofwork.s3.S3Store;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.test.context.ActiveProfiles;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Runs the guide's test with its production settings.
 */
@SpringBootTest
@ActiveProfiles("production")
class ProductionTests extends PhotosTests {

	@DynamicPropertySource
	static void database(DynamicPropertyRegistry properties) throws IOException {
		String url = EmbeddedPostgres.start().getJdbcUrl("postgres", "postgres");
		properties.add("spring.datasource.url", () -> url);
	}

	@Test
	void theFilesAreInTheBucket(@Autowired StagedStore store) {
		assertThat(store).isInstanceOf(S3Store.class);
	}

}
