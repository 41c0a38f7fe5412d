#include "lib/disk/budget.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/disk/directory.h"
#include "lib/disk/note.h"
#include "lib/disk/state.h"

#define SECONDS_PER_DAY	 86400
#define SAVE_INTERVAL_MS 10000

static uint64_t today(void)
{
	return time(NULL) / SECONDS_PER_DAY;
}

void disk_budget_load(struct disk_store *store)
{
	struct disk_budget *budget = &store->budget;
	size_t size;
	char *text = disk_file_load(store->directory_fd, DISK_WRITTEN_NAME, &size);
	char *rest;

	budget->day = today();
	if (text && strtoull(text, &rest, 10) == budget->day)
		budget->spent_bytes = strtoull(rest, NULL, 10);
	budget->saved_bytes = budget->spent_bytes;
	free(text);
}

void disk_budget_advance(struct disk_store *store)
{
	struct disk_budget *budget = &store->budget;

	if (budget->day != today()) {
		budget->day = today();
		budget->spent_bytes = 0;
	}
	if (budget->limit_bytes == 0 || budget->saving ||
	    budget->spent_bytes == budget->saved_bytes ||
	    (store->now_ms < budget->save_at_ms && !store->closing))
		return;

	char text[sizeof("18446744073709551615 18446744073709551615\n")];

	snprintf(text, sizeof(text), "%" PRIu64 " %" PRIu64 "\n", budget->day, budget->spent_bytes);
	budget->saved_bytes = budget->spent_bytes;
	budget->save_at_ms = store->now_ms + SAVE_INTERVAL_MS;
	disk_note_save(store, DISK_WRITTEN_NAME, text, &budget->saving);
}
