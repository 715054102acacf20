package dev.unitofwork.sample;

import java.io.File;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import dev.unitofwork.Resource;
import dev.unitofwork.resource.TempFiles;
import org.jspecify.annotations.Nullable;

/**
 * A ZIP that a user has sent.
 *
 * @param zip where it is for now
 * @param name what the user's file was called
 * @param charset the code page of its names, if the user has said
 */
record Upload(Path zip, String name, @Nullable Charset charset) {

	private static final int MAX_NAME = 255;

	/** What macOS and Windows put beside a user's files. */
	private static final Pattern CLUTTER = Pattern.compile("(?s)(.*/)?(__MACOSX/.*|\\.DS_Store|Thumbs\\.db)");

	Upload {
		// Some browsers send the whole path.
		name = name.replaceAll("(?s).*[/\\\\]", "").replaceAll("\\p{Cntrl}", " ");
		name = (name.length() > MAX_NAME) ? name.substring(0, name.offsetByCodePoints(MAX_NAME, -1)) : name;
	}

	Resource<Path> unzipWith(TempFiles tempFiles) {
		return (this.charset != null) ? tempFiles.unzip(this.zip, this.charset) : tempFiles.unzip(this.zip);
	}

	static List<String> documentsIn(Path unzipped) throws IOException {
		try (Stream<Path> tree = Files.walk(unzipped)) {
			return tree.filter(Files::isRegularFile)
				.map((file) -> unzipped.relativize(file).toString().replace(File.separatorChar, '/'))
				.filter(CLUTTER.asMatchPredicate().negate())
				.sorted()
				.toList();
		}
	}

}
