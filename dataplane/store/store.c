#include "dataplane/store/store.h"

#include <errno.h>
#include <rte_errno.h>
#include <rte_hash.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/net/checksum.h"

/* Removed objects that may wait for their grace period. A power of two. */
#define MAX_RETIRED 4096U

#define GRACE_POLL_US 20

struct retired {
	uint64_t token;
	uint64_t locator;
	int32_t position; /* Of its key in the index. */
};

struct store {
	struct rte_hash *index;
	uint8_t *base;
	struct hash_secret secret;

	/* The writer's own, kept off the readers' cache line. */
	struct arena *arena __rte_cache_aligned;
	struct rte_rcu_qsbr *readers;
	uint32_t max_objects;
	uint32_t object_count;
	uint64_t object_bytes;
	/* A queue: [oldest, untimed) are in their grace period, [untimed, end) wait for one. */
	uint32_t oldest, untimed, end;
	struct retired retired[MAX_RETIRED];
};

/* A cuckoo table starts to refuse keys at about 95% full. */
static uint32_t index_entries(uint32_t max_objects)
{
	return max_objects + max_objects / 8 + MAX_RETIRED;
}

size_t store_index_bytes(uint32_t max_objects)
{
	size_t entries = index_entries(max_objects);

	/* Keys of 32 bytes; then 8 bytes of bucket and 4 of free list, in powers of two. */
	return 32 * entries + 12 * rte_align64pow2(entries + 1);
}

size_t store_arena_bytes(uint64_t capacity_bytes)
{
	return capacity_bytes + capacity_bytes / 16 + (1 << 20);
}

static int compare_guoids(const void *a, const void *b, size_t size)
{
	return !guoid_equal(a, b);
}

static hash_sig_t signature(const struct store *store, const struct guoid *guoid)
{
	return guoid_hash(guoid, &store->secret);
}

struct store *store_create(const struct store_parameters *parameters, struct error *error)
{
	struct rte_hash_parameters index = {
		.name = "object_index",
		.entries = index_entries(parameters->max_objects),
		.key_len = sizeof(struct guoid),
		.socket_id = parameters->socket,
		.extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF,
	};
	struct store *store = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*store));

	if (!store) {
		error_format(error, "no memory for the object store");
		return NULL;
	}
	*store = (struct store){
		.index = rte_hash_create(&index),
		.readers = parameters->readers,
		.max_objects = parameters->max_objects,
	};
	if (!store->index) {
		error_format(error,
			     "cannot make an index of %u objects: %s. Lower [cache] max_objects.",
			     parameters->max_objects, rte_strerror(rte_errno));
		goto fail;
	}
	store->arena =
		arena_create(store_arena_bytes(parameters->capacity_bytes), parameters->huge_pages);
	if (!store->arena) {
		error_format(error, "cannot map memory for the objects: %s. Lower [cache] memory.",
			     strerror(errno));
		goto fail;
	}
	store->base = arena_base(store->arena);
	hash_secret_init(&store->secret);
	rte_hash_set_cmp_func(store->index, compare_guoids);
	return store;

fail:
	store_free(store);
	return NULL;
}

void store_free(struct store *store)
{
	if (!store)
		return;
	rte_hash_free(store->index);
	arena_free(store->arena);
	free(store);
}

uint8_t *store_base(const struct store *store)
{
	return store->base;
}

uint64_t store_look_up(const struct store *store, const struct guoid **guoids, unsigned count,
		       uint64_t *locators)
{
	hash_sig_t signatures[RTE_HASH_LOOKUP_BULK_MAX];
	uint64_t found = 0;

	for (unsigned i = 0; i < count; i++)
		signatures[i] = signature(store, guoids[i]);
	rte_hash_lookup_with_hash_bulk_data(store->index, (const void **)guoids, signatures, count,
					    &found, (void **)locators);
	return found;
}

uint64_t store_find(const struct store *store, const struct guoid *guoid)
{
	void *locator = NULL;

	if (rte_hash_lookup_with_hash_data(store->index, guoid, signature(store, guoid), &locator) <
	    0)
		return 0;
	return (uintptr_t)locator;
}

/* Last first, so that the next object gets the blocks in their order in memory. */
static void release_segments(struct store *store, const uint64_t *segments, unsigned count)
{
	while (count--)
		arena_release(store->arena, locator_unit(segments[count]),
			      locator_size(segments[count]));
}

static void release_object(struct store *store, uint64_t locator)
{
	unsigned count = otp_segment_count(locator_size(locator));

	if (!(locator & LOCATOR_TABLE)) {
		release_segments(store, &locator, 1);
		return;
	}
	release_segments(store, (const uint64_t *)locator_bytes(locator, store->base), count);
	arena_release(store->arena, locator_unit(locator), count * sizeof(uint64_t));
}

void store_reclaim(struct store *store)
{
	/* One grace period for all that were removed since the last call. */
	if (store->untimed != store->end) {
		uint64_t token = rte_rcu_qsbr_start(store->readers);

		for (; store->untimed != store->end; store->untimed++)
			store->retired[store->untimed % MAX_RETIRED].token = token;
	}
	for (; store->oldest != store->end; store->oldest++) {
		const struct retired *retired = &store->retired[store->oldest % MAX_RETIRED];

		if (!rte_rcu_qsbr_check(store->readers, retired->token, false))
			break;
		rte_hash_free_key_with_position(store->index, retired->position);
		release_object(store, retired->locator);
	}
}

/* Sleeps rather than spins, since the reader may need this very CPU to move on. */
static void reclaim_all(struct store *store)
{
	for (store_reclaim(store); store->oldest != store->end; store_reclaim(store))
		usleep(GRACE_POLL_US);
}

static uint64_t allocate(struct store *store, uint32_t size)
{
	uint64_t unit = arena_allocate(store->arena, size);

	if (unit != ARENA_FULL)
		return unit;
	reclaim_all(store);
	return arena_allocate(store->arena, size);
}

/* Returns the object's locator, or 0 if the arena is full. */
static uint64_t write_object(struct store *store, const uint8_t *data, uint32_t size)
{
	uint64_t segments[OTP_MAX_SEGMENTS];
	unsigned count = 0;
	uint64_t unit;

	do {
		const uint8_t *bytes = data + count * OTP_SEGMENT_SIZE;
		uint32_t length = RTE_MIN(size - count * OTP_SEGMENT_SIZE, OTP_SEGMENT_SIZE);

		unit = allocate(store, length);
		if (unit == ARENA_FULL)
			goto full;
		segments[count] = segment_locator(unit, length, checksum_of_bytes(bytes, length));
		memcpy(locator_bytes(segments[count], store->base), bytes, length);
	} while (++count < otp_segment_count(size));
	if (count == 1)
		return segments[0];

	unit = allocate(store, count * sizeof(uint64_t));
	if (unit == ARENA_FULL)
		goto full;
	memcpy(locator_bytes(unit, store->base), segments, count * sizeof(uint64_t));
	return table_locator(unit, size);

full:
	release_segments(store, segments, count);
	return 0;
}

int store_insert(struct store *store, const struct guoid *guoid, const void *data, uint32_t size)
{
	uint64_t locator;

	if (store->object_count == store->max_objects)
		return -ENOSPC;
	locator = write_object(store, data, size);
	if (!locator)
		return -ENOSPC;
	if (rte_hash_add_key_with_hash_data(store->index, guoid, signature(store, guoid),
					    (void *)(uintptr_t)locator) < 0) {
		release_object(store, locator);
		return -ENOSPC;
	}
	store->object_count++;
	store->object_bytes += size;
	return 0;
}

bool store_remove(struct store *store, const struct guoid *guoid)
{
	uint64_t locator = store_find(store, guoid);

	if (!locator)
		return false;
	if (store->end - store->oldest == MAX_RETIRED)
		reclaim_all(store);
	store->retired[store->end++ % MAX_RETIRED] = (struct retired){
		.locator = locator,
		.position =
			rte_hash_del_key_with_hash(store->index, guoid, signature(store, guoid)),
	};
	store->object_count--;
	store->object_bytes -= locator_size(locator);
	return true;
}

uint32_t store_read(const struct store *store, const struct guoid *guoid, void *data)
{
	uint64_t locator = store_find(store, guoid);
	uint32_t size = locator_size(locator);

	for (unsigned i = 0; i < otp_segment_count(size); i++) {
		uint64_t segment = locator_segment(locator, store->base, i);

		memcpy((uint8_t *)data + i * OTP_SEGMENT_SIZE, locator_bytes(segment, store->base),
		       locator_size(segment));
	}
	return size;
}

uint32_t store_object_count(const struct store *store)
{
	return store->object_count;
}

uint64_t store_object_bytes(const struct store *store)
{
	return store->object_bytes;
}
