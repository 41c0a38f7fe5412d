/* Saves a small text file of a store in the background. Losing one costs no object. */
#pragma once

#include <stdbool.h>

struct disk_store;

/* `name` is a constant. `*saving` is true until it is over, unless `saving` is NULL. */
void disk_note_save(struct disk_store *store, const char *name, const char *text, bool *saving);
