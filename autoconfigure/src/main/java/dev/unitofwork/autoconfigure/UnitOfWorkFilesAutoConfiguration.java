package dev.unitofwork.autoconfigure;

import java.nio.file.Path;

import dev.unitofwork.internal.files.DefaultTempFiles;
import dev.unitofwork.resource.TempFiles;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;

/**
 * Temp files.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkFilesAutoConfiguration {

	@Bean
	@ConditionalOnMissingBean
	TempFiles unitOfWorkTempFiles(UnitOfWorkProperties properties) {
		UnitOfWorkProperties.Temp temp = properties.temp();
		String root = temp.root();
		return new DefaultTempFiles(
				(root != null && !root.isBlank()) ? Path.of(root)
						: Path.of(System.getProperty("java.io.tmpdir"),
								"unitofwork-" + System.getProperty("user.name").replaceAll("\\W", "_")),
				temp.unzip().maxEntries(), temp.unzip().maxSize().toBytes());
	}

}
