/* `wayside cache verify`: scrubs a running appliance's store, or one that nobody holds. */
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/disk/report.h"
#include "lib/error/log.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/progress.h"
#include "tools/commands.h"

#define COMMAND		"cache verify"
#define ASK_INTERVAL_US 100000

static const char help[] =
	"usage: wayside cache verify [OPTION]...\n"
	"\n"
	"Checks every object on disk against its name, and removes the damaged ones. The "
	"appliance\n"
	"goes on serving meanwhile. Exits with 1 if any object was damaged or unreadable.\n"
	"\n"
	"      --disk DIR     check this store directly; no appliance may be using "
	"it\n" CLI_JSON_HELP CLI_SOCKET_HELP;

static json_int_t count_of(const json_t *report, const char *name)
{
	return json_integer_value(json_object_get(report, name));
}

static json_t *scrub_by_appliance(struct progress *progress, struct error *error)
{
	for (bool start = true;; start = false) {
		json_t *report =
			cli_request(json_pack("{ss sb}", "command", COMMAND, "start", start),
				    CLI_TIMEOUT_S, error);

		if (!json_is_true(json_object_get(report, "running")))
			return report;
		progress_update(progress, count_of(report, "sound"), count_of(report, "objects"));
		json_decref(report);
		usleep(ASK_INTERVAL_US);
	}
}

static json_t *scrub_directly(const char *directory, struct progress *progress, struct error *error)
{
	struct disk_store *store;

	if (disk_store_open(&store, &(struct disk_parameters){.directory = directory}, error) < 0)
		return NULL;
	disk_store_scrub(store);
	while (disk_store_scrub_status(store).running) {
		poll(&(struct pollfd){.fd = disk_store_fd(store), .events = POLLIN}, 1,
		     DISK_POLL_INTERVAL_MS);
		disk_store_poll(store, clock_monotonic_ns() / NS_PER_MILLISECOND);
		progress_update(progress, disk_store_scrub_status(store).objects,
				disk_store_counters(store).objects);
	}

	json_t *report = disk_scrub_report(store);

	disk_store_close(store);
	return report;
}

static int show(json_t *report, bool json)
{
	json_int_t damaged = count_of(report, "damaged"), unread = count_of(report, "unread");
	char size[SIZE_TEXT_SIZE];

	json_object_del(report, "running");
	if (json)
		cli_print_json(report);
	else
		printf("%lld sound (%s), %lld damaged, %lld unreadable\n",
		       count_of(report, "sound"),
		       format_size(count_of(report, "sound_bytes"), size), damaged, unread);
	json_decref(report);
	if (damaged > 0)
		log_error("the damaged objects have been removed, and will be fetched again.");
	if (unread > 0)
		log_error(
			"the disk failed some reads, or was too slow. Check it, and verify again.");
	return damaged > 0 || unread > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int command_cache_verify(int argc, char **argv)
{
	static const struct option options[] = {
		{"disk", required_argument, NULL, 'd'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	const char *directory = NULL;
	struct progress progress;
	struct error error;
	bool json = false;
	int option;

	while ((option = cli_next_option(COMMAND, argc, argv, "s:h", options)) != -1) {
		if (option == 'd')
			directory = optarg;
		else if (!cli_take_report_option(option, &json))
			return cli_stop_at_option(option, help);
	}
	if (optind < argc)
		return cli_usage_error(COMMAND, "unexpected `%s`; name a store with --disk",
				       argv[optind]);
	progress_start(&progress, "verifying", PROGRESS_ITEMS);

	json_t *report = directory ? scrub_directly(directory, &progress, &error)
				   : scrub_by_appliance(&progress, &error);

	progress_finish(&progress);
	return report ? show(report, json) : cli_failure(&error);
}
