package dev.unitofwork.internal.zip;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.StreamSupport;
import java.util.zip.CRC32;
import java.util.zip.ZipException;

import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Extracts a ZIP archive. What is the archive's fault is a {@link ZipException}, and any
 * other {@link IOException} is the machine's.
 *
 * @param maxEntries how many entries an archive may have
 * @param maxBytes how many bytes may be written for one archive
 * @param charset that of names which are not in UTF-8, if it is known
 */
public record ZipExtractor(int maxEntries, long maxBytes, @Nullable Charset charset) {

	private static final Pattern DRIVE = Pattern.compile("[A-Za-z]:/");

	public ZipExtractor {
		String ascii = "az/.09";
		if (charset != null && !new String(ascii.getBytes(StandardCharsets.US_ASCII), charset).equals(ascii)) {
			throw new IllegalArgumentException(
					"The names in a ZIP archive cannot be in " + charset + ", which does not contain ASCII");
		}
	}

	public ZipExtractor with(Charset other) {
		return new ZipExtractor(this.maxEntries, this.maxBytes, other);
	}

	public void extract(Path archive, Path target) throws IOException {
		try (ArchiveFile file = new ArchiveFile(archive)) {
			List<ZipMember> members = ZipMember.readAll(file, this.maxEntries);
			if (members.stream().anyMatch(ZipMember::isEncrypted)) {
				throw new ZipException("The archive is encrypted. Pack it again without a password");
			}
			List<String> names = ZipNames.of(members, this.charset);
			check(members, names);
			Run run = new Run(file, target);
			for (int i = 0; i < members.size(); i++) {
				run.extract(members.get(i), names.get(i));
			}
		}
		catch (UncheckedIOException ex) {
			throw Objects.requireNonNull(ex.getCause());
		}
	}

	/** Refuses what the directory shows, before anything is written. */
	private void check(List<ZipMember> members, List<String> names) throws ZipException {
		long left = this.maxBytes;
		for (int i = 0; i < members.size(); i++) {
			ZipMember member = members.get(i);
			if (member.hasContent()) {
				ZipMethod.of(member, names.get(i));
				if (names.get(i).endsWith("/")) {
					throw new ZipException("The archive's entry " + Text.quote(names.get(i))
							+ " has content, but a folder's name. "
							+ "If its names are in a local code page, give that in unitofwork.temp.unzip.charset or to unzip");
				}
				left -= member.size;
				if (left < 0) {
					throw new ZipException("The archive unpacks to more than the " + this.maxBytes
							+ " bytes that unitofwork.temp.unzip.max-size allows");
				}
			}
		}
	}

	private final class Run {

		private final byte[] buffer = new byte[64 * 1024];

		private final ArchiveFile file;

		private final Path target;

		private int folders;

		Run(ArchiveFile file, Path target) {
			this.file = file;
			this.target = target;
		}

		void extract(ZipMember member, String name) throws IOException {
			// Some tools give the archive's own folder an entry.
			Path path = name.equals("/") ? this.target : resolve(name);
			try {
				if (name.endsWith("/") || (member.isMarkedAsFolder() && !member.hasContent())) {
					createFolders(path);
				}
				else {
					createFolders(path.equals(this.target) ? path : Objects.requireNonNull(path.getParent()));
					copy(member, name, path);
				}
			}
			catch (FileAlreadyExistsException ex) {
				throw ZipRefusal.of("The archive names " + Text.quote(name) + " twice, or as both a file and a folder",
						ex);
			}
			catch (FileSystemException ex) {
				if (tooLong(path)) {
					throw ZipRefusal.of("The archive's entry " + Text.quote(name) + " has too long a name", ex);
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
				throw ZipRefusal.of("The archive's entry " + ex.getMessage(), ex);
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
						throw ZipRefusal.tooMany("at least " + this.folders + " folders", ZipExtractor.this.maxEntries);
					}
					Files.createDirectory(current);
				}
			}
		}

		private void copy(ZipMember member, String name, Path path) throws IOException {
			ZipMethod method = (member.packedSize > 0) ? ZipMethod.of(member, name) : ZipMethod.STORED;
			long written = 0;
			CRC32 crc = new CRC32();
			try (OutputStream out = Files.newOutputStream(path, StandardOpenOption.CREATE_NEW);
					InputStream in = decoding(name, () -> method.unpack(member, member.packed(this.file)))) {
				Callable<Integer> read = () -> in.read(this.buffer);
				for (int count = decoding(name, read); count >= 0; count = decoding(name, read)) {
					written += count;
					if (written > member.size) {
						throw ZipRefusal.damaged(Text.quote(name) + " unpacks to more than the " + member.size
								+ " bytes that it declares, and that count for unitofwork.temp.unzip.max-size");
					}
					crc.update(this.buffer, 0, count);
					out.write(this.buffer, 0, count);
				}
			}
			if (crc.getValue() != member.crc || written != member.size) {
				throw ZipRefusal.damaged(Text.quote(name) + " fails its CRC check");
			}
		}

		/** Decoders answer bad input with all kinds of exceptions. */
		private static <R> R decoding(String name, Callable<R> step) throws ZipException {
			try {
				return step.call();
			}
			catch (UncheckedIOException ex) {
				throw ex;
			}
			catch (Exception | LinkageError ex) {
				throw ZipRefusal.of("The archive is damaged at " + Text.quote(name) + ", or that cannot be unpacked: "
						+ Text.oneLine(String.valueOf(ex.getMessage())), ex);
			}
		}

	}

}
