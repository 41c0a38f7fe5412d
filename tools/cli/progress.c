#include "tools/cli/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/text/units.h"
#include "lib/time/clock.h"

#define REDRAW_INTERVAL_NS (100 * NS_PER_MILLISECOND)
#define BAR_WIDTH	   20
#define ERASE_TO_LINE_END  "\033[K"

void progress_start(struct progress *progress, const char *label, enum progress_unit unit)
{
	const char *terminal = getenv("TERM");
	uint64_t now_ns = clock_monotonic_ns();

	*progress = (struct progress){
		.label = label,
		.unit = unit,
		.enabled = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
		.started_ns = now_ns,
		.next_draw_ns = now_ns + REDRAW_INTERVAL_NS,
	};
}

static const char *format_amount(const struct progress *progress, uint64_t amount,
				 char text[SIZE_TEXT_SIZE])
{
	if (progress->unit == PROGRESS_BYTES)
		return format_size(amount, text);
	snprintf(text, SIZE_TEXT_SIZE, "%" PRIu64, amount);
	return text;
}

static void describe(const struct progress *progress, uint64_t done, uint64_t total, double rate,
		     char *text, size_t size)
{
	char amount[SIZE_TEXT_SIZE], speed[SIZE_TEXT_SIZE], bar[BAR_WIDTH + 1] = "";
	double fraction;
	uint64_t left_s;

	format_amount(progress, done, amount);
	format_amount(progress, (uint64_t)rate, speed);
	if (total == 0 || done == 0 || done > total) {
		snprintf(text, size, "%s  %s/s", amount, speed);
		return;
	}
	fraction = (double)done / (double)total;
	left_s = (uint64_t)MIN((double)(total - done) / rate, 1e6);
	memset(bar, '#', (size_t)(fraction * BAR_WIDTH));
	snprintf(text, size, "[%-*s] %3d%%  %s  %s/s  %" PRIu64 ":%02" PRIu64 " left", BAR_WIDTH,
		 bar, (int)(100 * fraction), amount, speed, left_s / 60, left_s % 60);
}

void progress_update(struct progress *progress, uint64_t done, uint64_t total)
{
	uint64_t now_ns = progress->enabled ? clock_monotonic_ns() : 0;
	struct winsize window = {0};
	char text[128];
	int width;

	if (!progress->enabled || now_ns < progress->next_draw_ns)
		return;
	progress->next_draw_ns = now_ns + REDRAW_INTERVAL_NS;
	progress->drawn = true;
	describe(progress, done, total,
		 (double)done * NS_PER_SECOND / (double)(now_ns - progress->started_ns), text,
		 sizeof(text));

	/* A line that wraps cannot be drawn over. The label gives way first. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
	width = MAX((window.ws_col ? window.ws_col : 80) - 2, 0);
	fprintf(stderr, "\r%.*s %.*s" ERASE_TO_LINE_END, MAX(width - (int)strlen(text), 0),
		progress->label, width, text);
}

void progress_finish(struct progress *progress)
{
	if (progress->drawn)
		fputs("\r" ERASE_TO_LINE_END, stderr);
	progress->drawn = false;
}
