package dev.unitofwork.internal.zip;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.zip.ZipException;

import dev.unitofwork.ResourceException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * An archive that was cut, padded, split or damaged gives its whole content, or a
 * refusal.
 */
class ZipEndTests extends UnzipFixture {

	private static final byte[] INNER = Zips.of(StandardCharsets.UTF_8, "inner.txt");

	private static Zips withInnerArchive() {
		return new Zips().stored("contract.txt", new byte[20])
			.stored("old.zip", INNER)
			.stored("scan.jpg", new byte[200]);
	}

	@Test
	void everyCutIsRefusedAsThat() throws IOException {
		byte[] zip = withInnerArchive().build();
		assertThat(unzip(zip)).containsOnlyKeys("contract.txt", "old.zip", "scan.jpg");
		for (int length = 0; length < zip.length; length++) {
			assertRefused(Arrays.copyOf(zip, length), "cut short");
		}
	}

	@ParameterizedTest
	@CsvSource({ "257, ustar", "0, 7z\u00bc\u00af", "0, Rar!", "0, %PDF-", "0, \u00d0\u00cf\u0011\u00e0" })
	void anArchiveInAnotherKindOfFileIsNotTakenForThat(int place, String mark) {
		byte[] head = Arrays.copyOf(Zips.join(new byte[place], mark.getBytes(StandardCharsets.ISO_8859_1)), 512);
		assertRefused(Zips.join(head, INNER, new byte[512]), "not a ZIP");
	}

	@Test
	void neitherOfTwoJoinedArchivesIsTakenForTheWhole() {
		assertRefused(Zips.join(INNER, Zips.of(StandardCharsets.UTF_8, "second")), "all its entries");
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void bytesAroundAnArchiveAndInItsCommentAreNoPartOfIt(boolean zip64) throws IOException {
		Zips zip = new Zips();
		zip.zip64 = zip64;
		zip.comment = INNER;
		byte[] extractor = Zips.bytes("MZ a program that looks for PK\3\4 and for PK\5\6, with more text after that");
		assertThat(unzip(Zips.join(extractor, zip.stored("a", Zips.bytes("text")).build(), new byte[100_000])))
			.isEqualTo(Map.of("a", "text"));
	}

	@Test
	void aPartOfASplitArchiveIsCalledThat() {
		Zips zip = withInnerArchive();
		byte[] whole = zip.build();
		assertRefused(Zips.join(Zips.bytes("PK\7\10"), Arrays.copyOf(whole, 300)), "part of a split archive");
		assertRefused(Arrays.copyOfRange(whole, 10, 300), "part of a split archive");
		assertRefused(Arrays.copyOfRange(whole, 300, whole.length), "part of a split archive");
		zip.part = 1;
		assertRefused(zip.build(), "one part of a split archive");
		assertRefused(Arrays.copyOfRange(zip.build(), whole.length - 40, whole.length), "one part of a split archive");
		this.fileName = "upload.z02";
		assertRefused(new byte[100], "one part of a split archive");
		assertRefused(Zips.join(new byte[100], INNER), "one part of a split archive");
	}

	@Test
	void generatedArchivesGiveAllOrNothing() throws IOException {
		Random random = new Random(1);
		int read = 0;
		for (int round = 0; round < 1500; round++) {
			Map<String, String> files = new TreeMap<>();
			byte[] zip = Zips.join(noise(random), generate(random, files, 2), noise(random));
			int change = random.nextInt(4);
			byte[] input = switch (change) {
				case 0 -> zip;
				case 1 -> Arrays.copyOf(zip, random.nextInt(zip.length));
				case 2 -> Zips.join(Arrays.copyOf(zip, random.nextInt(zip.length)), noise(random));
				default -> Arrays.copyOfRange(zip, random.nextInt(zip.length), zip.length);
			};
			try {
				assertThat(unzip(input)).as("round " + round).isEqualTo(files);
				read++;
			}
			catch (ResourceException ex) {
				assertThat(ex).hasCauseInstanceOf(ZipException.class);
				assertThat(change).as("round %d: %s", round, ex).isPositive();
			}
		}
		assertThat(read).isBetween(375, 1000);
	}

	@Test
	void aDamagedByteGivesTheContentOrARefusal() throws IOException {
		Zips zip = new Zips();
		zip.zip64 = true;
		byte[] whole = zip.packed("a", new byte[99], 8, Zips.deflate(new byte[99], 9)).stored("b", INNER).build();
		for (int at = 0; at < whole.length; at++) {
			byte[] damaged = whole.clone();
			damaged[at] ^= (byte) 0x90;
			try {
				assertThat(unzip(damaged).values()).as("byte " + at)
					.containsExactlyInAnyOrder(text(new byte[99]), text(INNER));
			}
			catch (ResourceException ex) {
				assertThat(ex).hasCauseInstanceOf(ZipException.class);
			}
		}
	}

	private static byte[] generate(Random random, Map<String, String> files, int depth) {
		Zips zip = new Zips();
		zip.zip64 = random.nextBoolean();
		for (int n = random.nextInt(4); n > 0; n--) {
			byte[] content = (depth > 0 && random.nextBoolean()) ? generate(random, new TreeMap<>(), depth - 1)
					: noise(random);
			boolean stored = random.nextBoolean();
			zip.packed(depth + "/" + n, content, stored ? 0 : 8,
					stored ? content : Zips.deflate(content, random.nextInt(2) * 9));
			files.put(depth + "/" + n, text(content));
		}
		zip.comment = noise(random);
		return zip.build();
	}

	private static byte[] noise(Random random) {
		byte[] bytes = new byte[random.nextInt(2) * random.nextInt(100)];
		random.nextBytes(bytes);
		return bytes;
	}

}
