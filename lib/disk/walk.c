#include "lib/disk/walk.h"

#include "lib/disk/state.h"

void disk_walk_start(struct disk_walk *walk, struct disk_extent *extent, disk_walk_filter *filter,
		     disk_walk_visit *visit)
{
	*walk = (struct disk_walk){
		.extent = disk_extent_hold(extent),
		.end = extent->item_count,
		.filter = filter,
		.visit = visit,
	};
}

static void finish_read(const struct disk_read *read, const struct disk_object *object, int result)
{
	struct disk_walk *walk = read->context;

	walk->reading--;
	walk->visit(read->extent->store, &read->extent->items[read->ordinal], object, result);
	disk_store_wake(read->extent->store);
}

bool disk_walk_advance(struct disk_walk *walk)
{
	struct disk_extent *extent = walk->extent;

	if (!extent)
		return true;
	if (extent->store->closing)
		walk->next = walk->end;
	for (; walk->next < walk->end && walk->reading < DISK_WALK_DEPTH; walk->next++) {
		struct disk_read read = {
			.extent = extent,
			.ordinal = walk->next,
			.finish = finish_read,
			.context = walk,
		};

		if (!walk->filter(&extent->items[walk->next]))
			continue;
		if (disk_reader_start(extent->store, &read) < 0)
			return false;
		walk->reading++;
	}
	if (walk->reading > 0)
		return false;
	disk_extent_release(extent);
	walk->extent = NULL;
	return true;
}
