/* Everything is drawn on a pad, of which the terminal shows as much as fits. */
#include <curses.h>
#include <langinfo.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/table.h"
#include "tools/top/top.h"

#define PAD_LINES   512
#define PAD_COLUMNS 256
#define HISTORY_AT  28
#define HISTORY	    (PAD_COLUMNS - HISTORY_AT)

static const struct cli_column graphs[] = {
	{"requests/s", "requests_per_second", CLI_NUMBER},
	{"hit rate", "hit_rate", CLI_PERCENT},
	{"byte hit rate", "byte_hit_rate", CLI_PERCENT},
	{"uplink saved/s", "hit_bytes_per_second", CLI_SIZE},
	{"uplink used/s", "miss_bytes_per_second", CLI_SIZE},
	{"drops/s", "drops_per_second", CLI_NUMBER},
};
#define GRAPH_COUNT (sizeof(graphs) / sizeof(*graphs))

static const struct cli_column totals[] = {
	{"requests", "requests", CLI_NUMBER},
	{"uplink saved", "hit_bytes", CLI_SIZE},
	{"objects", "objects", CLI_NUMBER},
	{"cached", "cached_bytes", CLI_SIZE},
	{0},
};

static const struct cli_column port_columns[] = {
	{"PORT", "name", CLI_TEXT},
	{"RX PACKETS/S", "rx_packets_per_second", CLI_NUMBER},
	{"RX/S", "rx_bytes_per_second", CLI_SIZE},
	{"TX PACKETS/S", "tx_packets_per_second", CLI_NUMBER},
	{"TX/S", "tx_bytes_per_second", CLI_SIZE},
	{0},
};

static const struct cli_column worker_columns[] = {
	{"WORKER", "name", CLI_TEXT},
	{"PACKETS/S", "packets_per_second", CLI_NUMBER},
	{"LOAD", "load", CLI_PERCENT},
	{0},
};

static const struct cli_column member_columns[] = {
	{"PEER", "address", CLI_TEXT},
	{"STATE", "state", CLI_NUMBER},
	{"LOAD", "load", CLI_NUMBER},
	{0},
};

static const struct cli_column expert_columns[] = {
	{"EXPERT", "name", CLI_TEXT},
	{"WEIGHT", "weight", CLI_PERCENT},
	{"HIT RATE", "hit_rate", CLI_PERCENT},
	{"BYTE HIT RATE", "byte_hit_rate", CLI_PERCENT},
	{0},
};

struct screen {
	WINDOW *pad;
	struct reading *reading;
	struct error failure;		      /* Why the reading is empty. */
	double history[GRAPH_COUNT][HISTORY]; /* The newest last. */
	int first_line;
};

static void draw_history(WINDOW *pad, const double *history, bool is_share)
{
	static const char *const blocks[] = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
	static const char *const letters[] = {" ", ".", ".", ":", ":", "+", "+", "#", "#"};
	const char *const *levels = strcmp(nl_langinfo(CODESET), "UTF-8") ? letters : blocks;
	int first = HISTORY - MAX(MIN(COLS - HISTORY_AT, HISTORY) - 1, 0);
	double highest = 1;

	for (int i = first; !is_share && i < HISTORY; i++)
		highest = MAX(highest, history[i]);
	for (int i = first; i < HISTORY; i++)
		waddstr(pad, levels[(int)ceil(8 * MAX(MIN(history[i] / highest, 1), 0))]);
}

static const char *cell(const json_t *row, const struct cli_column *column, char *text)
{
	return cli_format_value(json_object_get(row, column->field), column->format, text);
}

static void draw_summary(const struct screen *screen)
{
	const json_t *stats = screen->reading->stats, *rates = json_object_get(stats, "rates");
	char text[CLI_CELL_SIZE];

	for (const struct cli_column *total = totals; total->heading; total++)
		wprintw(screen->pad, "%s %s   ", total->heading, cell(stats, total, text));
	waddstr(screen->pad, "\n\n");
	for (size_t i = 0; i < GRAPH_COUNT; i++) {
		wprintw(screen->pad, "%-15s%11s  ", graphs[i].heading,
			cell(rates, &graphs[i], text));
		draw_history(screen->pad, screen->history[i], graphs[i].format == CLI_PERCENT);
		waddch(screen->pad, '\n');
	}
}

/* Without `row`, draws the headings. */
static void draw_row(WINDOW *pad, const struct cli_column *columns, const json_t *row)
{
	char text[CLI_CELL_SIZE];

	wattrset(pad, row ? A_NORMAL : A_REVERSE);
	for (const struct cli_column *column = columns; column->heading; column++)
		wprintw(pad, "%*s", column->format == CLI_TEXT ? -20 : 14,
			row ? cell(row, column, text) : column->heading);
	wattrset(pad, A_NORMAL);
	waddch(pad, '\n');
}

static void draw_table(WINDOW *pad, const struct cli_column *columns, const json_t *rows)
{
	if (json_array_size(rows) == 0)
		return;
	waddch(pad, '\n');
	draw_row(pad, columns, NULL);
	for (size_t i = 0; i < json_array_size(rows); i++)
		draw_row(pad, columns, json_array_get(rows, i));
}

static double weight_of(const json_t *expert)
{
	return json_number_value(json_object_get(expert, "weight"));
}

static void draw_experts(WINDOW *pad, const json_t *experts)
{
	json_t *heaviest_first = json_array(), *expert;
	size_t index;

	json_array_foreach (experts, index, expert) {
		size_t at = 0;

		while (at < index &&
		       weight_of(json_array_get(heaviest_first, at)) >= weight_of(expert))
			at++;
		json_array_insert(heaviest_first, at, expert);
	}
	draw_table(pad, expert_columns, heaviest_first);
	json_decref(heaviest_first);
}

static void draw(struct screen *screen)
{
	const json_t *stats = screen->reading->stats;
	WINDOW *pad = screen->pad;

	werase(pad);
	wattrset(pad, A_BOLD);
	wprintw(pad, "Wayside at %s   (q quits)\n", cli_socket_path());
	wattrset(pad, A_NORMAL);
	if (stats) {
		draw_summary(screen);
		draw_table(pad, port_columns, json_object_get(stats, "ports"));
		draw_table(pad, worker_columns, json_object_get(stats, "workers"));
		draw_table(pad, member_columns, json_object_get(stats, "members"));
		draw_experts(pad, json_object_get(stats, "experts"));
	} else {
		wprintw(pad, "\nWaiting: %s\n", screen->failure.message);
	}
	screen->first_line = MAX(MIN(screen->first_line, getcury(pad) - LINES), 0);
	wnoutrefresh(stdscr);
	prefresh(pad, screen->first_line, 0, 0, 0, LINES - 1, MIN(COLS, PAD_COLUMNS) - 1);
}

static void take_reading(struct screen *screen)
{
	reading_advance(screen->reading, &screen->failure);
	for (size_t i = 0; i < GRAPH_COUNT; i++) {
		double *history = screen->history[i];

		memmove(history, history + 1, (HISTORY - 1) * sizeof(*history));
		history[HISTORY - 1] = reading_rate(screen->reading, graphs[i].field);
	}
}

/* Returns false if the user quits before the deadline. */
static bool follow_keys(struct screen *screen, uint64_t deadline_ns)
{
	for (uint64_t now_ns; (now_ns = clock_monotonic_ns()) < deadline_ns;) {
		int key;

		draw(screen);
		timeout((int)((deadline_ns - now_ns) / NS_PER_MILLISECOND) + 1);
		key = getch();
		if (key == 'q' || key == 'Q')
			return false;
		/* At the end of its input, getch does not wait. */
		if (key == ERR)
			napms(10);
		screen->first_line += (key == KEY_DOWN) - (key == KEY_UP) +
				      LINES * ((key == KEY_NPAGE) - (key == KEY_PPAGE));
	}
	return true;
}

int top_show_screen(struct reading *reading, const struct top_options *options)
{
	struct screen screen = {.reading = reading};
	SCREEN *terminal;

	setlocale(LC_CTYPE, "");
	terminal = newterm(NULL, stdout, stdin);
	if (!terminal) {
		fputs("wayside: this terminal is unknown; try TERM=xterm, or `wayside top | cat`\n",
		      stderr);
		return EXIT_FAILURE;
	}
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	screen.pad = newpad(PAD_LINES, PAD_COLUMNS);
	for (uint64_t i = 0; i < options->count; i++) {
		if (!follow_keys(&screen, clock_monotonic_ns() + options->interval_ns))
			break;
		take_reading(&screen);
	}
	delwin(screen.pad);
	endwin();
	delscreen(terminal);
	return EXIT_SUCCESS;
}
