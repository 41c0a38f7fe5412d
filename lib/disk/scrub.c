#include "lib/disk/scrub.h"

#include <errno.h>

#include "lib/disk/state.h"

void disk_store_scrub(struct disk_store *store)
{
	if (store->scrub.status.running)
		return;
	store->scrub = (struct disk_scrub){
		.status.running = true,
		.end_number = store->log.next_number,
	};
	/* What was read earlier says nothing of what is on the disk now. */
	disk_windows_discard(&store->windows);
	disk_store_wake(store);
}

struct disk_scrub_status disk_store_scrub_status(const struct disk_store *store)
{
	return store->scrub.status;
}

static bool is_alive(const struct disk_item *item)
{
	return item->key != 0;
}

static void count(struct disk_store *store, const struct disk_item *item,
		  const struct disk_object *object, int result)
{
	struct disk_scrub_status *status = &store->scrub.status;

	if (result == 0) {
		status->objects++;
		status->bytes += object->size;
	} else if (result == -EBADMSG) {
		status->damaged++;
	} else if (result != -ENOENT) {
		status->unread++;
	}
}

void disk_scrub_advance(struct disk_store *store)
{
	struct disk_scrub *scrub = &store->scrub;

	if (!scrub->status.running || store->counters.recovering ||
	    !disk_walk_advance(&scrub->walk))
		return;

	struct disk_extent *extent = disk_catalog_from(&store->catalog, scrub->next_number);

	if (!extent || extent->number >= scrub->end_number || store->closing) {
		scrub->status.running = false;
		return;
	}
	scrub->next_number = extent->number + 1;
	disk_walk_start(&scrub->walk, extent, is_alive, count);
	disk_store_wake(store);
}
