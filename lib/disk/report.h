/*
 * A scrub's progress as JSON, the same from a running appliance and from a store opened directly.
 */
#pragma once

#include <jansson.h>

#include "lib/disk/store.h"

static inline json_t *disk_scrub_report(const struct disk_store *store)
{
	struct disk_scrub_status status = disk_store_scrub_status(store);

	return json_pack("{sb sI sI sI sI sI}", "running", status.running, "sound",
			 (json_int_t)status.objects, "sound_bytes", (json_int_t)status.bytes,
			 "damaged", (json_int_t)status.damaged, "unread", (json_int_t)status.unread,
			 "objects", (json_int_t)disk_store_counters(store).objects);
}
