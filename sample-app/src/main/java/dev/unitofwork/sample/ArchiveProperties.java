package dev.unitofwork.sample;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The archive's settings.
 *
 * @param directory where the documents are kept
 * @param maxDocumentSize the largest document that an archive may hold
 */
@ConfigurationProperties("archive")
record ArchiveProperties(String directory, @DefaultValue("50MB") DataSize maxDocumentSize) {
}
