package dev.unitofwork.internal.temp;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Enumeration;
import java.util.Objects;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.StreamSupport;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Text;

/**
 * Extracts a ZIP archive. What is the archive's fault is a {@link ZipException}, and any
 * other {@link IOException} is the machine's.
 *
 * @param maxEntries how many entries an archive may have
 * @param maxBytes how many bytes may be written for one archive
 */
record ZipExtractor(int maxEntries, long maxBytes) {

	private static final Pattern DRIVE = Pattern.compile("[A-Za-z]:/");

	void extract(Path archive, Path target) throws IOException {
		try (ZipFile zip = open(archive)) {
			if (zip.size() > this.maxEntries) {
				throw tooMany(zip.size() + " entries");
			}
			Run run = new Run(zip, target);
			for (Enumeration<? extends ZipEntry> entries = zip.entries(); entries.hasMoreElements();) {
				run.extract(entries.nextElement());
			}
		}
		catch (IllegalArgumentException ex) {
			throw refusal("The archive is damaged: " + ex.getMessage(), ex);
		}
	}

	private static ZipFile open(Path archive) throws IOException {
		try {
			return new ZipFile(archive.toFile(), ZipNames.RAW);
		}
		catch (ZipException | EOFException ex) {
			String reason = String.valueOf(ex.getMessage());
			if (reason.contains("encrypted")) {
				throw refusal("The archive is encrypted. Pack it again without a password", ex);
			}
			if (reason.contains("compression method")) {
				throw refusal("The archive uses a compression method other than Deflate: " + reason, ex);
			}
			try (InputStream in = Files.newInputStream(archive)) {
				boolean startsAsZip = Arrays.equals(in.readNBytes(2), new byte[] { 'P', 'K' });
				throw refusal(startsAsZip ? "The archive is damaged or cut short: " + reason
						: "The file is not a ZIP archive", ex);
			}
		}
	}

	private ZipException tooMany(String what) {
		return new ZipException(
				"The archive has " + what + ", but unitofwork.temp.unzip.max-entries allows " + this.maxEntries);
	}

	private static ZipException refusal(String message, Exception cause) {
		ZipException refusal = new ZipException(message);
		refusal.initCause(cause);
		return refusal;
	}

	private final class Run {

		private final byte[] buffer = new byte[64 * 1024];

		private final ZipFile zip;

		private final Path target;

		private long written;

		private int folders;

		Run(ZipFile zip, Path target) {
			this.zip = zip;
			this.target = target;
		}

		void extract(ZipEntry entry) throws IOException {
			String name = ZipNames.of(entry).replace('\\', '/');
			// Some tools give the archive's own folder an entry.
			Path path = name.equals("/") ? this.target : resolve(name);
			try {
				if (name.endsWith("/")) {
					createFolders(path);
				}
				else {
					createFolders(path.equals(this.target) ? path : Objects.requireNonNull(path.getParent()));
					copy(entry, name, path);
				}
			}
			catch (FileAlreadyExistsException ex) {
				throw refusal("The archive names " + Text.quote(name) + " twice, or as both a file and a folder", ex);
			}
			catch (FileSystemException ex) {
				if (tooLong(path)) {
					throw refusal("The archive's entry " + Text.quote(name) + " has too long a name", ex);
				}
				throw ex;
			}
		}

		private Path resolve(String name) throws ZipException {
			if (DRIVE.matcher(name).lookingAt()) {
				throw new ZipException("The archive's entry " + Text.quote(name) + " leaves the folder");
			}
			try {
				return this.target.resolve(RelativePaths.parse(this.target, name));
			}
			catch (IllegalArgumentException ex) {
				throw refusal("The archive's entry " + ex.getMessage(), ex);
			}
		}

		/** By the usual limits, as the system's message depends on its language. */
		private boolean tooLong(Path path) {
			ToIntFunction<Path> length = (part) -> part.toString().getBytes(StandardCharsets.UTF_8).length;
			return length.applyAsInt(path) >= 1024
					|| StreamSupport.stream(path.spliterator(), false).mapToInt(length).anyMatch((n) -> n > 255);
		}

		private void createFolders(Path folder) throws IOException {
			if (Files.isDirectory(folder)) {
				return;
			}
			Path current = this.target;
			for (Path part : this.target.relativize(folder)) {
				current = current.resolve(part);
				if (!Files.isDirectory(current)) {
					if (++this.folders > ZipExtractor.this.maxEntries) {
						throw tooMany("at least " + this.folders + " folders");
					}
					Files.createDirectory(current);
				}
			}
		}

		private void copy(ZipEntry entry, String name, Path path) throws IOException {
			long start = this.written;
			try (OutputStream out = Files.newOutputStream(path, StandardOpenOption.CREATE_NEW);
					CheckedInputStream in = new CheckedInputStream(this.zip.getInputStream(entry), new CRC32())) {
				for (int count = read(in, name); count >= 0; count = read(in, name)) {
					this.written += count;
					if (this.written > ZipExtractor.this.maxBytes) {
						throw new ZipException("The archive unpacks to more than the " + ZipExtractor.this.maxBytes
								+ " bytes that unitofwork.temp.unzip.max-size allows");
					}
					out.write(this.buffer, 0, count);
				}
				if (in.getChecksum().getValue() != entry.getCrc() || this.written - start != entry.getSize()) {
					throw new ZipException("The archive is damaged: " + Text.quote(name) + " fails its CRC check");
				}
			}
		}

		private int read(InputStream in, String name) throws IOException {
			try {
				return in.read(this.buffer);
			}
			catch (ZipException | EOFException ex) {
				throw refusal("The archive is damaged at " + Text.quote(name) + ": " + ex.getMessage(), ex);
			}
		}

	}

}
