/* Checks every object against its name, extent by extent. The reader removes what is damaged. */
#pragma once

#include "lib/disk/walk.h"

struct disk_scrub {
	struct disk_scrub_status status;
	struct disk_walk walk;
	uint32_t next_number;
	uint32_t end_number; /* extents that begin during the scrub are left out */
};

void disk_scrub_advance(struct disk_store *store);
