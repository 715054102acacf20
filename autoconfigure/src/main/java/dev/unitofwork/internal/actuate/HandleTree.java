package dev.unitofwork.internal.actuate;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

import dev.unitofwork.internal.support.Text;

/**
 * The endpoint's answer as text, by owner.
 */
final class HandleTree {

	private HandleTree() {
	}

	static String of(HandlesReport report) {
		Map<String, List<HandlesReport.Item>> owners = report.handles()
			.stream()
			.collect(Collectors.groupingBy((item) -> item.lifetime() + " " + Text.quote(item.owner()),
					LinkedHashMap::new, Collectors.toList()));
		StringBuilder text = new StringBuilder(report.open() + " open");
		text.append((report.handles().size() < report.open())
				? ", of which the oldest " + report.handles().size() + "\n" : "\n");
		owners.forEach((owner, items) -> {
			text.append(owner).append('\n');
			for (int i = 0; i < items.size(); i++) {
				text.append((i < items.size() - 1) ? "|- " : "`- ").append(lineOf(items.get(i))).append('\n');
			}
		});
		for (UnsettledCommit commit : report.unsettled()) {
			text.append("unsettled commit %s in %s: %s\n".formatted(Text.quote(commit.id()),
					Text.quote(commit.directory()), commit.reason()));
		}
		return text.toString();
	}

	private static String lineOf(HandlesReport.Item item) {
		return String.format(Locale.ROOT, "#%d %s, %s for %.1f s on %s", item.id(), Text.quote(item.name()),
				item.state(), item.ageMillis() / 1000.0, Text.quote(item.thread()))
				+ (item.overdue() ? ", OVERDUE" : "") + ((item.origin() != null) ? ", at " + item.origin() : "");
	}

}
