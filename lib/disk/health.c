#include "lib/disk/health.h"

#include <errno.h>

#include "lib/disk/state.h"

/* Trouble that has stayed away for this long is news again. */
#define QUIET_MS (60 * 60 * 1000)

static const struct {
	const char *cause;
	const char *consequence;
} texts[DISK_TROUBLE_COUNT] = {
	[DISK_TROUBLE_FULL] =
		{"the file system is full",
		 "New objects stay in memory only. Free some space, or lower disk_size."},
	[DISK_TROUBLE_WRITE] =
		{"cannot write",
		 "New objects stay in memory only. Check the disk; if it was removed, "
		 "restart once it is back."},
	[DISK_TROUBLE_READ] = {"cannot read", "Those objects are fetched again. Check the disk."},
	[DISK_TROUBLE_SLOW] = {"the disk is not keeping up", "It is passed by until it does."},
	[DISK_TROUBLE_DAMAGE] = {"found a damaged object",
				 "It is fetched again. `wayside cache verify` looks for more."},
	[DISK_TROUBLE_DAILY_LIMIT] = {"disk_daily_writes is used up",
				      "New objects stay in memory only until midnight UTC."},
};

void disk_report(struct disk_store *store, enum disk_trouble trouble, int code)
{
	struct disk_health *health = &store->health;
	bool is_news = store->now_ms >= health->quiet_until_ms[trouble];
	struct error line;

	health->quiet_until_ms[trouble] = store->now_ms + QUIET_MS;
	if (!is_news || !health->warn)
		return;
	error_format(&line, "%s: %s%s%s. %s", store->path, texts[trouble].cause, code ? ": " : "",
		     code ? strerror(code) : "", texts[trouble].consequence);
	health->warn(line.message);
}

void disk_report_read_error(struct disk_store *store, int code)
{
	store->counters.read_errors++;
	disk_report(store, DISK_TROUBLE_READ, code);
}

void disk_report_write_error(struct disk_store *store, int code)
{
	store->counters.write_errors++;
	if (code == ENOSPC || code == EDQUOT)
		disk_report(store, DISK_TROUBLE_FULL, 0);
	else
		disk_report(store, DISK_TROUBLE_WRITE, code);
}
