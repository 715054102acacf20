package dev.unitofwork.internal.zip;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Tells a name that someone wrote from bytes that were read in the wrong encoding.
 */
final class NameLooks {

	private static final Pattern BEYOND_ASCII = Pattern.compile("[^\\x00-\\x7F]+");

	/**
	 * A capital after a small letter, a fraction or loose accent at a letter, or a letter
	 * that is out of use.
	 */
	private static final Pattern ODD = Pattern.compile("\\p{Ll}\\p{Lu}|\\p{L}[¼½¾¨¯¸¬¦¤]|[¼½¾¨¯¸¬¦¤]\\p{L}"
			+ "|[\\u02DE-\\u02FF\\u0370-\\u037D\\u03CF-\\u03FF\\u0460-\\u048F]");

	private static final Pattern TELLING = Pattern.compile("[A-Za-z][À-ž\\p{M}]|[À-ž][A-Za-z]|[№€–—‘’“”…]");

	private static final Pattern WORD = Pattern.compile("\\p{L}+");

	/** The letters that code page 437 has for each of its languages. */
	private static final List<String> ALPHABETS = List.of("äöüßé", "åäöæé", "àâçéèêëîïôùûüÿæ", "áéíóúñüºª", "àèéìòù",
			"áâàçéêíóôúü", "àçéèíïòóúü", "µ");

	private static final Pattern WORD_WITHOUT_ASCII = Pattern.compile(".|[äöüßåæ]+");

	private static final Pattern LONE_SIGN = Pattern.compile("(?<![^\\x00-\\x7F])[°²£¿¡«»½¼±](?![^\\x00-\\x7F])");

	/**
	 * Shift-JIS in code page 437: two kana, or a second byte that is a bracket or a
	 * backslash.
	 */
	private static final Pattern JAPANESE = Pattern
		.compile("(é[ƒáíóúñÑªº]|â[@-~Ç-û]){2}|[âëèïîìÄÅÉæÆôöòûùÿÖÜ£][\\\\\\[{|}^`@]");

	private NameLooks() {
	}

	/** Whether text from UTF-8 keeps to one script at a time, as accidents do not. */
	static boolean isWritten(String name) {
		return BEYOND_ASCII.matcher(name).results().allMatch((run) -> {
			String text = run.group();
			if (text.codePoints().anyMatch((c) -> c >= 0x800)) {
				// Three bytes in a row seldom fit by accident, and these scripts are
				// mixed.
				return true;
			}
			return text.chars().allMatch((c) -> Character.isDefined(c) && !Character.isISOControl(c)) && text.chars()
				.filter(Character::isLetter)
				.mapToObj(Character.UnicodeScript::of)
				.filter((script) -> script != Character.UnicodeScript.COMMON)
				.distinct()
				.count() <= 1 && !ODD.matcher(text).find();
		});
	}

	/**
	 * Whether it has more beyond ASCII than one or two characters of a code page give by
	 * accident.
	 */
	static boolean isBeyondChance(String name) {
		return name.replaceAll("\\p{ASCII}", "").getBytes(StandardCharsets.UTF_8).length > 4
				|| TELLING.matcher(name).find();
	}

	/** Whether text from code page 437 is made of words of its languages. */
	static boolean isWestern(String name) {
		String rest = LONE_SIGN.matcher(name).replaceAll(" ");
		return !JAPANESE.matcher(name).find() && !BEYOND_ASCII.matcher(WORD.matcher(rest).replaceAll("")).find()
				&& WORD.matcher(rest.toLowerCase(Locale.ROOT))
					.results()
					.map(MatchResult::group)
					.allMatch(NameLooks::isWesternWord);
	}

	private static boolean isWesternWord(String word) {
		String accented = word.replaceAll("[a-z]", "");
		return !word.matches("[ªº].+")
				&& ALPHABETS.stream().anyMatch((alphabet) -> accented.chars().allMatch((c) -> alphabet.indexOf(c) >= 0))
				&& (accented.length() < word.length() || WORD_WITHOUT_ASCII.matcher(word).matches());
	}

}
