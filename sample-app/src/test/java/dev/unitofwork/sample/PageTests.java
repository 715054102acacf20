package dev.unitofwork.sample;

import java.io.File;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

import dev.unitofwork.test.VerifyHandlesClosed;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;

import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * Drives the page in headless Chromium, by the keyboard, at the widths of a desktop and a
 * phone. Without a browser on the path it is skipped, unless {@code -Dbrowser.required}
 * is set.
 */
@SpringBootTest(webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
		properties = { "unitofwork.leaks.threshold=4s", "archive.max-document-size=1KB" })
@DirtiesContext
@VerifyHandlesClosed
@ParameterizedClass(name = "{0} px")
@ValueSource(ints = { 1200, 375 })
class PageTests {

	private static final String MARKUP = "<img src=x onerror=alert(1)><b>bold";

	private static final String NAME = "<b>Contracts_and_correspondence_of_the_year_2030_complete.zip";

	@TempDir
	static Path data;

	private static ChromeDriver browser;

	@Parameter
	int width;

	@LocalServerPort
	int port;

	@DynamicPropertySource
	static void data(DynamicPropertyRegistry properties) {
		properties.add("archive.data", () -> data.toString());
	}

	@BeforeAll
	static void startBrowser() {
		Optional<File> chromium = onPath("chromium").or(() -> onPath("chromium-browser"));
		Optional<File> driver = onPath("chromedriver");
		Assumptions.assumeTrue(Boolean.getBoolean("browser.required") || (chromium.isPresent() && driver.isPresent()),
				"Skipping the page's test: chromium and chromedriver are not both on the path");
		ChromeOptions options = new ChromeOptions().setBinary(chromium.orElseThrow())
			.addArguments("--headless", "--window-size=1200,800", "--disable-gpu", "--disable-quic", "--no-first-run",
					"--disable-background-networking", "--disable-component-update", "--disable-sync",
					"--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
		options.setExperimentalOption("prefs", Map.of("download.default_directory", data.toString()));
		if (System.getProperty("user.name").equals("root")) {
			// Chromium does not start as root without it.
			options.addArguments("--no-sandbox");
		}
		browser = new ChromeDriver(
				new ChromeDriverService.Builder().usingDriverExecutable(driver.orElseThrow()).build(), options);
	}

	private static Optional<File> onPath(String program) {
		return Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
			.map((folder) -> new File(folder, program))
			.filter(File::canExecute)
			.findFirst();
	}

	@AfterAll
	static void stopBrowser() {
		if (browser != null) {
			browser.quit();
		}
	}

	@BeforeEach
	void open() {
		browser.executeCdpCommand("Emulation.setDeviceMetricsOverride",
				Map.of("width", this.width, "height", 667, "deviceScaleFactor", 1, "mobile", false));
		browser.get("http://127.0.0.1:" + this.port + "/");
	}

	@AfterEach
	void noMarkupRanAndNothingCameFromElsewhere() {
		assertThat(browser.findElements(By.cssSelector("img, b"))).isEmpty();
		assertThat(browser.executeScript("return performance.getEntriesByType('resource').map((entry) => entry.name)"))
			.asInstanceOf(org.assertj.core.api.InstanceOfAssertFactories.list(String.class))
			.isNotEmpty()
			.allMatch((url) -> url.startsWith("http://127.0.0.1:" + this.port + "/"));
	}

	private static WebElement find(String selector) {
		return browser.findElement(By.cssSelector(selector));
	}

	private static void press(String selector) {
		find(selector).sendKeys(Keys.ENTER);
	}

	private static void awaitText(String selector, String... parts) {
		await().atMost(Duration.ofSeconds(30))
			.ignoreExceptions()
			.untilAsserted(() -> assertThat(find(selector).getText()).contains(parts));
		assertThat(browser.executeScript("""
				const box = document.querySelector('#message').getBoundingClientRect();
				return box.top >= 0 && box.bottom <= innerHeight""")).as("the answer is on the screen").isEqualTo(true);
		assertThat((List<?>) browser.executeScript("""
				return [...document.querySelectorAll('html, section, summary, ul')]
					.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.outerHTML)"""))
			.as("what is cut off")
			.isEmpty();
	}

	private static void upload(byte[] zip) throws IOException {
		find("#file").sendKeys(Files.write(data.resolve(NAME), zip).toString());
		press("#upload button");
	}

	@Test
	void anArchiveIsUploadedListedExportedAndDeleted() throws IOException {
		byte[] zip = Client.zip(Map.of(MARKUP, new byte[3], "notes.txt", new byte[5]));
		upload(zip);
		awaitText("#message", "with 2 documents");
		assertThat(find("#progress").getDomProperty("value")).isEqualTo("1");
		awaitText(".archive summary", NAME);
		press(".archive summary");
		awaitText(".documents", MARKUP, "notes.txt");
		assertThat(browser.findElements(By.cssSelector("img, b"))).isEmpty();
		Path export = data.resolve("archive-" + find(".archive").getDomAttribute("data-id") + ".zip");
		press(".documents li:last-child a");
		await().untilAsserted(() -> assertThat(data.resolve("notes.txt")).hasBinaryContent(new byte[5]));
		Files.delete(data.resolve("notes.txt"));
		press(".archive > a");
		await().ignoreExceptions()
			.untilAsserted(() -> assertThat(Client.unzip(Files.readAllBytes(export))).isEqualTo(Client.unzip(zip)));
		press(".archive .delete");
		assertThat(browser.switchTo().alert().getText()).contains(NAME, "2 documents");
		browser.switchTo().alert().dismiss();
		assertThat(Client.json(new Client(this.port).get("/archives"))).hasSize(1);
		press(".archive .delete");
		browser.switchTo().alert().accept();
		awaitText("#message", "Deleted");
		assertThat(Client.json(new Client(this.port).get("/archives"))).isEmpty();
		upload(Client.zip(Map.of(MARKUP + "отчёт", new byte[2000]), Charset.forName("IBM866")));
		awaitText("#message.failed", "charset");
		find("#charset").sendKeys("Cyrillic");
		press("#upload button");
		awaitText("#message.failed", MARKUP + "отчёт", "limit");
	}

	@Test
	void tabReachesEveryControlInOrder() {
		List<String> reached = new ArrayList<>();
		for (int i = 0; i < 7; i++) {
			new org.openqa.selenium.interactions.Actions(browser).sendKeys(Keys.TAB).perform();
			reached.add(browser.switchTo().activeElement().getAccessibleName());
		}
		assertThat(reached.get(0)).contains("ZIP");
		assertThat(reached).endsWith("Upload", "Roll back", "Leak a handle", "Close the leaks",
				"Fail the quota service");
	}

	@Test
	void aRollbackShowsItsHandlesAndLeavesNothing() {
		press("#rollback");
		awaitText("#owners", "DemoController.rollback", "temp directory", "staged files");
		awaitText("#message.failed", "Rolled back");
		awaitText("#count", "0");
		assertThat(Client.json(new Client(this.port).get("/archives"))).isEmpty();
	}

	@Test
	void anOutageParksActionsThatAreThenRetriedOrDiscarded() throws IOException {
		awaitText("#waiting", "0");
		press("#outage");
		awaitText("#quota", "is failing");
		upload(Client.zip(Map.of()));
		awaitText("#message.failed", "quota service is failing");
		upload(Client.zip(Map.of()));
		awaitText("#actions", "release-space", "failing", "503");
		await().atMost(Duration.ofSeconds(30)).until(() -> browser.findElements(By.cssSelector(".parked")).size() == 2);
		new Client(this.port).post("/quota/outage?seconds=0");
		press(".parked .retry");
		awaitText("#waiting", "1");
		press(".parked .delete");
		browser.switchTo().alert().accept();
		awaitText("#waiting", "0");
		awaitText("#quota", "is up");
	}

	@Test
	void aLeakTurnsOverdueAndPointsToItsLine() throws IOException {
		Client client = new Client(this.port);
		press("#leak");
		client.post("/demo/leaks?name=" + URLEncoder.encode(MARKUP, StandardCharsets.UTF_8));
		awaitText("#owners", "report cursor", MARKUP);
		assertThat(browser.findElements(By.cssSelector("img, b, .overdue"))).isEmpty();
		List<String> source = Files.readAllLines(Path.of("src/main/java/dev/unitofwork/sample/DemoController.java"));
		int line = 1 + source.stream().takeWhile((text) -> !text.contains("never closed")).toList().size();
		awaitText(".overdue .origin", "DemoController.leak(DemoController.java:" + line + ")");
		press("#close-leaks");
		awaitText("#count", "0");
	}

}
