package dev.unitofwork.internal.zip;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.zip.ZipException;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Reads an archive's names as their author meant them. Those that do not say how they are
 * encoded are judged together: one alone is often valid UTF-8 by accident.
 */
final class ZipNames {

	private static final Charset CP437 = Charset.forName("IBM437");

	private ZipNames() {
	}

	/**
	 * Returns the entries' names, with slashes.
	 * @param given the code page of the names that are not in UTF-8, if it is known
	 */
	static List<String> of(List<ZipMember> members, @Nullable Charset given) throws ZipException {
		List<ZipMember> open = members.stream()
			.filter((member) -> member.statedName == null && !isAscii(member.rawName))
			.toList();
		Charset common = isUtf8(open, given) ? StandardCharsets.UTF_8 : given;
		List<String> names = new ArrayList<>();
		for (ZipMember member : members) {
			String name = (member.statedName != null) ? member.statedName
					: (common != null) ? decode(member, common) : guess(member);
			if (name == null) {
				throw new ZipException("The archive does not say how its names are encoded, and "
						+ Text.quote(new String(member.rawName, StandardCharsets.UTF_8))
						+ ((given != null) ? " is not " + given : " is in a local code page")
						+ ". Give its charset, such as IBM866, windows-31j or GBK, or pack it again with UTF-8 names. "
						+ "The default is set by unitofwork.temp.unzip.charset");
			}
			names.add(name.replace('\\', '/'));
		}
		return names;
	}

	private static boolean isUtf8(List<ZipMember> open, @Nullable Charset given) {
		List<String> names = open.stream()
			.map((member) -> decode(member, StandardCharsets.UTF_8))
			.filter(Objects::nonNull)
			.toList();
		if (names.size() < open.size()) {
			return false;
		}
		if (open.stream().allMatch((member) -> member.fromUnix)) {
			return true;
		}
		if (given == null) {
			return names.stream().allMatch(NameLooks::isWritten);
		}
		return open.stream().anyMatch((member) -> decode(member, given) == null)
				|| (names.stream().allMatch(NameLooks::isWritten)
						&& names.stream().anyMatch(NameLooks::isBeyondChance));
	}

	/**
	 * Tools that add to an archive may mix the two. A name that fits neither refuses it
	 * all.
	 */
	private static @Nullable String guess(ZipMember member) {
		String utf8 = decode(member, StandardCharsets.UTF_8);
		if (utf8 != null && NameLooks.isWritten(utf8)) {
			return utf8;
		}
		String western = new String(member.rawName, CP437);
		return NameLooks.isWestern(western) ? western : null;
	}

	private static boolean isAscii(byte[] name) {
		return IntStream.range(0, name.length).allMatch((i) -> name[i] >= 0);
	}

	private static @Nullable String decode(ZipMember member, Charset charset) {
		return decode(ByteBuffer.wrap(member.rawName), charset);
	}

	static @Nullable String decode(ByteBuffer bytes, Charset charset) {
		try {
			return charset.newDecoder().decode(bytes).toString();
		}
		catch (CharacterCodingException ex) {
			return null;
		}
	}

}
