package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.UnaryOperator;
import java.util.zip.CRC32;

/**
 * Writes journal records by hand.
 */
final class Records {

	private Records() {
	}

	static String withTrailer(String body) {
		CRC32 crc = new CRC32();
		crc.update(body.getBytes(StandardCharsets.UTF_8));
		return body + "end " + crc.getValue() + "\n";
	}

	static void rewrite(Path record, UnaryOperator<String> change) throws IOException {
		String text = Files.readString(record);
		Files.writeString(record, withTrailer(change.apply(text.substring(0, text.lastIndexOf("end ")))));
	}

}
