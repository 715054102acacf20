package dev.unitofwork.autoconfigure;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Pattern;

import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.LogFactory;

import org.springframework.util.ResourceUtils;

/**
 * Reads the properties that name a folder.
 */
final class FolderProperties {

	/** Longer than a drive's letter. */
	private static final Pattern SCHEME = Pattern.compile("[a-zA-Z][a-zA-Z0-9+.-]+\\*?:");

	private FolderProperties() {
	}

	static Path of(String property, String value) {
		String text = value.strip();
		boolean url = SCHEME.matcher(text).lookingAt();
		boolean home = text.equals("~") || text.startsWith("~/");
		// The first release took any text for a path, and may have stored files there.
		if ((url || home || !text.equals(value)) && new File(value).isDirectory()) {
			LogFactory.getLog(FolderProperties.class)
				.warn(property + " is taken literally, as the folder " + Text.quote(new File(value).getAbsolutePath())
						+ " exists. To use the place that it was meant to name, move that folder there");
			return Path.of(value);
		}
		try {
			return url ? ResourceUtils.getFile(ResourceUtils.toURL(text)).toPath()
					: Path.of(home ? System.getProperty("user.home") + text.substring(1) : text);
		}
		catch (IOException ex) {
			throw new IllegalStateException(property + " must be a path or a file: URL, but is " + Text.quote(value));
		}
	}

}
