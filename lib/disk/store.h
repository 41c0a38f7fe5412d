/*
 * A log-structured store of objects in one directory; docs/disk.md describes it.
 *
 * One thread owns a store and makes every call but disk_store_may_hold(). Only opening, closing,
 * purging and loading the weights wait for the disk. The owner calls disk_store_poll() when
 * disk_store_fd() is readable, after asking for reads, and every DISK_POLL_INTERVAL_MS.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/error/error.h"
#include "lib/otp/guoid.h"

#define DISK_POLL_INTERVAL_MS 250
#define DISK_MIN_SIZE	      (UINT64_C(1) << 20)
#define DISK_MAX_SIZE	      (UINT64_C(64) << 40)
#define DISK_MIN_OBJECTS      4096
#define DISK_MAX_OBJECTS      (UINT64_C(1) << 33)
#define DISK_MAX_READS	      4096

/* What an object costs in memory at most: index, catalog and admission history. */
#define DISK_MEMORY_PER_OBJECT 52
/* And what the buffers for reading and writing take at most. */
#define DISK_BUFFER_MEMORY (UINT64_C(132) << 20)

/* X(name, kind, description) */
#define DISK_COUNTERS(X)                                                                      \
	X(objects, GAUGE, "Objects on disk")                                                  \
	X(used_bytes, GAUGE, "Bytes of disk_size in use")                                     \
	X(index_bytes, GAUGE, "Memory that the index of the disk takes")                      \
	X(unsynced_bytes, GAUGE, "Bytes that a crash would lose")                             \
	X(recovering, GAUGE, "1 while the index is being rebuilt")                            \
	X(unavailable, GAUGE, "1 if the disk was out of order at the start")                  \
	X(stalled, GAUGE, "1 while the disk is too slow to be asked")                         \
	X(stored, COUNTER, "Objects admitted to disk")                                        \
	X(declined, COUNTER, "Objects that a full store did not find worth an eviction")      \
	X(skipped_busy, COUNTER, "Objects not stored because the disk was behind or failing") \
	X(skipped_daily_limit, COUNTER, "Objects not stored because of disk_daily_writes")    \
	X(evicted, COUNTER, "Objects evicted from disk")                                      \
	X(rewritten, COUNTER, "Objects that were copied forward instead of being evicted")    \
	X(reads, COUNTER, "Read calls made to the disk")                                      \
	X(read_bytes, COUNTER, "Bytes read from the disk")                                    \
	X(written_bytes, COUNTER, "Bytes written to the disk")                                \
	X(damaged, COUNTER, "Objects on disk that no longer matched their names")             \
	X(read_errors, COUNTER, "Reads that the disk failed")                                 \
	X(write_errors, COUNTER, "Writes that the disk failed, for lack of space too")        \
	X(slow_reads, COUNTER, "Reads given up or refused because the disk was slow")         \
	X(scanned_extents, COUNTER, "Extents that recovery read in full, for lack of a summary")

struct disk_counters {
#define DISK_COUNTER_FIELD(name, kind, description) uint64_t name;
	DISK_COUNTERS(DISK_COUNTER_FIELD)
#undef DISK_COUNTER_FIELD
};

enum disk_backend {
	DISK_BACKEND_AUTO,
	DISK_BACKEND_IO_URING,
	DISK_BACKEND_THREADS,
};

struct disk_parameters {
	const char *directory;
	uint64_t size_bytes;  /* 0 opens an existing store to inspect it: nothing is evicted */
	uint64_t max_objects; /* 0: disk_default_max_objects() */
	uint64_t daily_write_bytes; /* 0: no limit */
	enum disk_backend backend;
	/* Hears of each kind of trouble once, until it has stayed away for a while. May be NULL. */
	void (*warn)(const char *message);
};

/* Bytes that match their name. */
struct disk_object {
	struct guoid guoid;
	const void *data;
	uint32_t size;
	uint8_t priority;
};

enum disk_outcome {
	DISK_STORED,
	DISK_ALREADY_HELD,
	DISK_DECLINED,
	DISK_BUSY, /* worth trying again shortly */
	DISK_FAILING,
	DISK_OVER_DAILY_LIMIT,
};

struct disk_scrub_status {
	bool running;
	uint64_t objects; /* found sound */
	uint64_t bytes;	  /* of those */
	uint64_t damaged; /* and removed */
	uint64_t unread;  /* because the disk failed or stalled */
};

/* `object` lasts for the call. It is NULL if the read failed, for whatever reason. */
typedef void disk_read_done(void *context, const struct disk_object *object);

struct disk_store;

uint64_t disk_default_max_objects(uint64_t size_bytes);

/* Returns at once, with 0 or -errno; objects appear as later polls recover them. */
int disk_store_open(struct disk_store **opened, const struct disk_parameters *parameters,
		    struct error *error);

/*
 * Fails the reads that are waiting, and makes what was stored durable. Returns 0, or -ETIMEDOUT if
 * the disk hangs, in which case the store's memory and lock stay until the process ends.
 */
int disk_store_close(struct disk_store *store);

int disk_store_fd(const struct disk_store *store);

/* Does a bounded amount of work, and calls back for finished reads. `now_ms` is monotonic. */
void disk_store_poll(struct disk_store *store, uint64_t now_ms);

/* Any thread; no lock and no wait. Rarely true of an object that is not held. */
bool disk_store_may_hold(const struct disk_store *store, const struct guoid *guoid);

/* Returns 0, and then a later poll calls `done`, once; or -ENOENT, or -EBUSY for a slow disk. */
int disk_store_read(struct disk_store *store, const struct guoid *guoid, disk_read_done *done,
		    void *context);

/* Copies the object in, if there is room or it has earned its place. */
enum disk_outcome disk_store_offer(struct disk_store *store, const struct disk_object *object);

/* The same for an object that is known to be wanted, which is never declined. */
enum disk_outcome disk_store_insert(struct disk_store *store, const struct disk_object *object);

/* Counts a use that the store did not serve. Returns whether it holds the object. */
bool disk_store_touch(struct disk_store *store, const struct guoid *guoid);

/*
 * Removes one object, or all if `guoid` is NULL, and waits briefly until that would outlast a
 * crash. Returns how many objects went, or -errno if they have gone only until the next start.
 */
int64_t disk_store_purge(struct disk_store *store, const struct guoid *guoid, struct error *error);

/* Starts to check every object against its name, unless a scrub is running already. */
void disk_store_scrub(struct disk_store *store);
struct disk_scrub_status disk_store_scrub_status(const struct disk_store *store);

/* Text that the store keeps for its owner; closing completes a save. Free what is loaded. */
void disk_store_save_weights(struct disk_store *store, const char *text);
char *disk_store_load_weights(struct disk_store *store);

void disk_store_limit_daily_writes(struct disk_store *store, uint64_t bytes);
struct disk_counters disk_store_counters(const struct disk_store *store);

/* "io_uring" or "threads". */
const char *disk_store_backend(const struct disk_store *store);
