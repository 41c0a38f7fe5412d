#include "lib/disk/eviction.h"

#include "lib/disk/state.h"

static bool has_credit(const struct disk_item *item)
{
	return item->key != 0 && item->credit > 0;
}

static bool is_mostly_in_credit(const struct disk_extent *extent)
{
	uint64_t bytes = 0;

	for (uint32_t i = 0; i < extent->item_count; i++)
		if (has_credit(&extent->items[i]))
			bytes += disk_record_size(disk_item_size(&extent->items[i]));
	return bytes > extent->size / 2;
}

static void pass_over(struct disk_catalog *catalog, struct disk_extent *extent)
{
	for (uint32_t i = 0; i < extent->item_count; i++)
		if (extent->items[i].credit > 0)
			extent->items[i].credit--;
	TAILQ_REMOVE(&catalog->queue, extent, link);
	TAILQ_INSERT_TAIL(&catalog->queue, extent, link);
}

static void rewrite(struct disk_store *store, const struct disk_item *item,
		    const struct disk_object *object, int result)
{
	struct disk_item *copy;

	if (result < 0 || store->closing || disk_log_append(store, object, &copy) != DISK_STORED)
		return;
	copy->credit = item->credit - 1;
	store->counters.rewritten++;
	store->eviction.rewritten = true;
}

static void choose_victim(struct disk_store *store)
{
	struct disk_eviction *eviction = &store->eviction;
	struct disk_extent *extent = TAILQ_FIRST(&store->catalog.queue);

	if (!extent)
		return;
	disk_store_wake(store);
	if (is_mostly_in_credit(extent)) {
		pass_over(&store->catalog, extent);
		return;
	}
	if (extent == store->log.extent)
		disk_log_seal(store);
	eviction->victim = disk_extent_hold(extent);
	eviction->safe_at = 0;
	disk_walk_start(&eviction->walk, extent, has_credit, rewrite);
}

static void finish_victim(struct disk_store *store)
{
	struct disk_eviction *eviction = &store->eviction;

	if (!disk_walk_advance(&eviction->walk))
		return;
	if (eviction->rewritten)
		eviction->safe_at = disk_log_flush(store);
	eviction->rewritten = false;
	if (store->log.settled < eviction->safe_at)
		return;
	if (!store->closing) {
		store->counters.evicted += eviction->victim->live_count;
		disk_extent_drop(eviction->victim);
	}
	disk_extent_release(eviction->victim);
	eviction->victim = NULL;
}

void disk_eviction_advance(struct disk_store *store)
{
	if (store->eviction.victim)
		finish_victim(store);
	else if (disk_catalog_headroom(&store->catalog) < DISK_HEADROOM_SETTLED &&
		 store->catalog.deleting == 0 && !store->counters.recovering && !store->closing &&
		 !store->inspecting)
		choose_victim(store);
}
