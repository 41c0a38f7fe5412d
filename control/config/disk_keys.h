/* The disk tier's keys in [cache]. */
#pragma once

#include "lib/disk/store.h"

struct disk_config {
	const char *directory; /* NULL: no disk tier. */
	uint64_t size_bytes;
	uint64_t max_objects;
	uint64_t daily_write_bytes; /* 0: no limit. */
	enum disk_backend backend;
};
