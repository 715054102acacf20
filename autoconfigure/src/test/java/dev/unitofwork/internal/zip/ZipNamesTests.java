package dev.unitofwork.internal.zip;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.resource.TempFiles;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

/**
 * Names without the UTF-8 flag come out as they were written, or the archive is refused.
 */
class ZipNamesTests extends UnzipFixture {

	@ParameterizedTest
	@CsvSource({ "windows-31j, 予定表", "windows-31j, 表1.txt", "windows-31j, テスト.txt", "windows-31j, あい.txt",
			"windows-31j, 議事.txt", "GBK, 目录/a.txt 目录/说明.txt", "GBK, 目录.txt", "GBK, 副本.txt", "GBK, 学校.txt",
			"GBK, 小说.txt", "GBK, 系统.txt", "IBM852, Žádost.pdf", "Big5, 許功蓋.txt", "x-windows-949, 문서.txt",
			"IBM866, Отчёт/акт.doc", "IBM866, АКТ.doc", "windows-1251, отчёт", "windows-1252, résumé.txt",
			"IBM850, blød.txt", "x-IBM737, αρχείο" })
	void aLocalCodePageIsReadOnceItIsGiven(Charset charset, String list) throws IOException {
		String[] names = list.split(" ");
		byte[] zip = Zips.of(charset, names);
		assertRefused(zip, "unitofwork.temp.unzip.charset");
		assertThat(unzip(zip, charset)).containsOnlyKeys(names)
			.allSatisfy((name, content) -> assertThat(content).isEqualTo(text(Zips.bytes(name))));
		this.settings = this.settings.with(charset);
		assertThat(unzip(zip)).containsOnlyKeys(names);
	}

	@ParameterizedTest
	@ValueSource(strings = { "café.txt", "Übersicht/Maße.pdf", "généré à l'été", "äöü.txt", "Año nuevo ¿qué?",
			"città\\perché", "20°C", "Åse på ön" })
	void westernNamesNeedNoSetting(String name) throws IOException {
		assertThat(unzip(Zips.of(Charset.forName("IBM437"), name))).containsOnlyKeys(name.replace('\\', '/'));
	}

	@ParameterizedTest
	@ValueSource(
			strings = { "文书.txt", "отчёт", "café", "e\u0301t\u00e9 «м²»", "写真とメモ", "№5.txt", "Științe ʻōlelo Việt" })
	void utf8IsRecognisedWhateverIsGiven(String name) throws IOException {
		byte[] zip = Zips.of(StandardCharsets.UTF_8, name);
		assertThat(unzip(zip)).containsOnlyKeys(name);
		assertThat(unzip(zip, Charset.forName("GBK"))).containsOnlyKeys(name);
		assertThat(unzip(zip, Charset.forName("IBM866"))).containsOnlyKeys(name);
	}

	@Test
	void aGivenCharsetWinsOverAnAccident() throws IOException {
		assertThat(unzip(Zips.of(Charset.forName("IBM866"), "чай.txt"), Charset.forName("IBM866")))
			.containsOnlyKeys("чай.txt");
	}

	@Test
	void aWrongCharsetIsNamed() {
		this.settings = this.settings.with(Charset.forName("GBK"));
		assertRefused(Zips.of(Charset.forName("IBM437"), "café.txt"), "is not GBK");
		assertThatIllegalArgumentException().isThrownBy(() -> this.settings.with(StandardCharsets.UTF_16))
			.withMessageContaining("UTF-16");
	}

	@Test
	void thePropertyIsTheDefault() throws IOException {
		Path archive = Files.write(this.folder.resolve("a.zip"), Zips.of(Charset.forName("GBK"), "说明"));
		Apps.runner()
			.withPropertyValues("unitofwork.temp.unzip.charset=GBK")
			.run((context) -> context.getBean(Units.class).run((unit) -> {
				TempFiles tempFiles = context.getBean(TempFiles.class);
				Path folder = unit.open(tempFiles.unzip(archive)).get();
				assertThat(folder.resolve("说明")).exists();
				assertAnArgumentWins(unit, tempFiles);
			}));
		Apps.runner()
			.withPropertyValues("unitofwork.temp.unzip.charset=none")
			.run((context) -> assertThat(context).getFailure()
				.hasStackTraceContaining("unitofwork.temp.unzip.charset"));
	}

	private void assertAnArgumentWins(Unit unit, TempFiles tempFiles) throws IOException {
		Path archive = Files.write(this.folder.resolve("b.zip"), Zips.of(Charset.forName("windows-31j"), "予定表"));
		Path folder = unit.open(tempFiles.unzip(archive, Charset.forName("windows-31j"))).get();
		assertThat(folder.resolve("予定表")).exists();
	}

}
