#include "lib/disk/log.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/disk/batch.h"
#include "lib/disk/state.h"

#define BATCH_SIZE	 (4U << 20)
#define BATCH_WAIT_MS	 500
#define MAX_BACKLOG_SIZE (64U << 20)

int disk_log_init(struct disk_store *store)
{
	struct disk_log *log = &store->log;

	TAILQ_INIT(&log->batches);
	log->records = calloc(store->catalog.extent_items, sizeof(*log->records));
	return log->records ? 0 : -ENOMEM;
}

void disk_log_destroy(struct disk_log *log)
{
	free(log->records);
}

static struct disk_batch *queue_batch(struct disk_store *store, uint32_t capacity)
{
	struct disk_log *log = &store->log;
	struct disk_batch *batch = malloc(sizeof(*batch));
	uint8_t *bytes = aligned_alloc(DISK_BLOCK_SIZE, capacity);

	if (!batch || !bytes) {
		free(batch);
		free(bytes);
		return NULL;
	}
	*batch = (struct disk_batch){
		.extent = disk_extent_hold(log->extent),
		.offset = log->tail,
		.capacity = capacity,
		.write_at_ms = store->now_ms + BATCH_WAIT_MS,
		.bytes = bytes,
	};
	TAILQ_INSERT_TAIL(&log->batches, batch, link);
	log->backlog_bytes += capacity;
	return batch;
}

void disk_batch_free(struct disk_log *log, struct disk_batch *batch)
{
	TAILQ_REMOVE(&log->batches, batch, link);
	log->backlog_bytes -= batch->capacity;
	disk_extent_release(batch->extent);
	free(batch->bytes);
	free(batch);
}

/* What the extent's file will take if it is sealed with `count` records that end at `tail`. */
static uint64_t sealed_size(uint32_t tail, uint32_t count)
{
	return disk_round_up(tail, DISK_BLOCK_SIZE) + disk_summary_size(count);
}

/* Claims the next `size` bytes of the log's last batch. */
static uint8_t *extend(struct disk_store *store, struct disk_batch *batch, uint32_t size)
{
	batch->size += size;
	store->log.tail += size;
	store->log.appended += size;
	disk_budget_spend(&store->budget, size);
	return batch->bytes + batch->size - size;
}

static void close_batch(struct disk_store *store)
{
	struct disk_batch *batch = store->log.filling;

	if (!batch)
		return;

	uint32_t padding = disk_round_up(batch->size, DISK_BLOCK_SIZE) - batch->size;

	memset(extend(store, batch, padding), 0, padding);
	store->log.filling = NULL;
	disk_store_wake(store);
}

void disk_log_seal(struct disk_store *store)
{
	struct disk_log *log = &store->log;
	struct disk_extent *extent = log->extent;

	if (!extent)
		return;
	close_batch(store);

	uint32_t size = disk_summary_size(extent->item_count);
	struct disk_batch *summary = queue_batch(store, size);

	/* Without a summary, recovery reads the records instead. */
	if (summary)
		disk_summary_encode(extend(store, summary, size), extent->number, log->records,
				    extent->item_count);
	disk_extent_reserve(extent, extent->item_count);
	log->extent = NULL;
	log->tail = 0;
}

/* Sees to it that the batch being filled has room for a record. */
static bool make_room(struct disk_store *store, uint32_t size)
{
	const struct disk_catalog *catalog = &store->catalog;
	struct disk_log *log = &store->log;

	if (log->filling && log->filling->size + size > log->filling->capacity)
		close_batch(store);
	if (log->extent &&
	    (log->extent->item_count == catalog->extent_items ||
	     sealed_size(log->tail + size, log->extent->item_count + 1) > catalog->extent_size))
		disk_log_seal(store);
	if (log->filling)
		return true;
	if (log->backlog_bytes >= MAX_BACKLOG_SIZE) {
		disk_report(store, DISK_TROUBLE_SLOW, 0);
		return false;
	}
	if (!log->extent)
		log->extent = disk_extent_add(store, log->next_number++);
	if (log->extent)
		log->filling =
			queue_batch(store, MIN(BATCH_SIZE, catalog->extent_size - log->tail));
	return log->filling;
}

enum disk_outcome disk_log_append(struct disk_store *store, const struct disk_object *object,
				  struct disk_item **item)
{
	struct disk_log *log = &store->log;
	uint32_t size = disk_record_size(object->size);

	if (store->now_ms < log->retry_at_ms)
		return DISK_FAILING;
	if (!disk_budget_allows(&store->budget, size)) {
		disk_report(store, DISK_TROUBLE_DAILY_LIMIT, 0);
		return DISK_OVER_DAILY_LIMIT;
	}
	if (store->catalog.size + size + 2 * disk_summary_size(1) > store->catalog.size_limit ||
	    !make_room(store, size))
		return DISK_BUSY;

	struct disk_record *record = &log->records[log->extent->item_count];

	*record = (struct disk_record){object->guoid, log->tail, object->size,
				       MIN(object->priority, OTP_MAX_PRIORITY)};
	*item = disk_extent_append(log->extent, record);
	if (!*item)
		return DISK_BUSY;
	disk_record_encode(extend(store, log->filling, size), record, object->data);
	disk_extent_resize(log->extent, sealed_size(log->tail, log->extent->item_count));
	return DISK_STORED;
}

const uint8_t *disk_log_unwritten(const struct disk_log *log, const struct disk_extent *extent,
				  uint32_t offset)
{
	const struct disk_batch *batch;

	TAILQ_FOREACH (batch, &log->batches, link)
		if (batch->extent == extent && offset - batch->offset < batch->size)
			return batch->bytes + (offset - batch->offset);
	return NULL;
}

uint64_t disk_log_flush(struct disk_store *store)
{
	close_batch(store);
	disk_store_wake(store);
	store->log.hurried = store->log.appended;
	return store->log.hurried;
}

void disk_log_advance(struct disk_store *store)
{
	struct disk_log *log = &store->log;

	/* A batch that is waiting behind others loses nothing by filling further. */
	if (log->filling && log->filling == TAILQ_FIRST(&log->batches) &&
	    store->now_ms >= log->filling->write_at_ms)
		close_batch(store);
	disk_writer_advance(store);
}
