/* Turns a stream of failures into one warning. */
#pragma once

#include <stdint.h>

enum disk_trouble {
	DISK_TROUBLE_FULL,
	DISK_TROUBLE_WRITE,
	DISK_TROUBLE_READ,
	DISK_TROUBLE_SLOW,
	DISK_TROUBLE_DAMAGE,
	DISK_TROUBLE_DAILY_LIMIT,
	DISK_TROUBLE_COUNT,
};

struct disk_health {
	void (*warn)(const char *message);
	uint64_t quiet_until_ms[DISK_TROUBLE_COUNT];
};

struct disk_store;

/* `code` is the errno behind it, or 0. */
void disk_report(struct disk_store *store, enum disk_trouble trouble, int code);

/* These count the failure too. */
void disk_report_read_error(struct disk_store *store, int code);
void disk_report_write_error(struct disk_store *store, int code);
