/* A store in a directory of its own, with numbered objects and a clock that the test moves. */
#pragma once

#include <limits.h>

#include "lib/disk/store.h"
#include "tests/unit/disk/faults.h"
#include "tests/unit/unit.h"

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)

#define RIG_TEST(test) cmocka_unit_test_setup_teardown(test, rig_set_up, rig_tear_down)

#define RIG_POLL_UNTIL(condition)                           \
	for (unsigned polls_ = 0; !(condition); polls_++) { \
		assert_true(polls_ < 30000);                \
		rig_poll();                                 \
	}

extern struct rig {
	char directory[64];
	struct disk_parameters parameters;
	struct disk_store *store;
	uint64_t now_ms;
	uint32_t object_size; /* 0: sizes vary with the number, from 1 byte to 64 KiB */
	unsigned warnings;
	char warning[512]; /* the latest */
} rig;

int rig_set_up(void **state);
int rig_tear_down(void **state);

/* Opening waits for recovery, except in the second form. */
void rig_open(void);
void rig_open_only(void);
void rig_close(void);
void rig_reopen(void);

/* Closes the store, and leaves in its directory what was there when it last came to rest. */
void rig_crash(void);

/* Waits a millisecond at most for something to do. The clock stands still. */
void rig_poll(void);

/* Moves the clock on until all is written, evicted and synced. */
void rig_settle(void);

/* Valid until the next call. */
struct disk_object rig_object(uint32_t number);

/* These wait while the store is busy. */
enum disk_outcome rig_offer(uint32_t number, uint8_t priority);
void rig_insert_range(uint32_t first, uint32_t end);

/* Reads objects, and says how many came. Fails the test on a wrong byte. */
unsigned rig_read_range(uint32_t first, uint32_t end);
bool rig_read(uint32_t number);

/* How many the index has. This adds nothing to their popularity. */
unsigned rig_count_held(uint32_t first, uint32_t end);

int64_t rig_purge(uint32_t number);
struct disk_scrub_status rig_scrub(void);
struct disk_counters rig_counters(void);

/* Valid until the next call. */
const char *rig_path(const char *name);
const char *rig_extent_path(uint32_t number);

uint64_t rig_file_size(const char *path);
uint64_t rig_directory_size(void);
void rig_flip_byte(const char *path, uint64_t offset);
void rig_copy_files(const char *from, const char *to);
