#include "lib/disk/index.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

#define OBJECTS_PER_SHARD 65536U
#define FIRST_CAPACITY	  256U

struct entry {
	_Atomic uint64_t key; /* 0 when free */
	struct disk_place place;
};

/* A linear-probing table, from a half to three quarters full while it is growing. */
struct shard {
	_Atomic uint32_t version; /* odd while entries are moving */
	_Atomic uint32_t capacity;
	uint32_t count;
	struct entry *entries;
};

struct disk_index {
	uint32_t shard_count; /* a power of two */
	uint32_t max_capacity;
	struct entry *reserved;
	struct shard shards[];
};

#define load(atomic)	     atomic_load_explicit(atomic, memory_order_relaxed)
#define store(atomic, value) atomic_store_explicit(atomic, value, memory_order_relaxed)

static size_t reserved_size(const struct disk_index *index)
{
	return (size_t)index->shard_count * index->max_capacity * sizeof(struct entry);
}

struct disk_index *disk_index_create(uint64_t max_objects)
{
	uint32_t shard_count = 1;

	while ((uint64_t)shard_count * OBJECTS_PER_SHARD < max_objects)
		shard_count *= 2;

	struct disk_index *index = calloc(1, sizeof(*index) + shard_count * sizeof(struct shard));

	if (!index)
		return NULL;
	index->shard_count = shard_count;
	index->max_capacity =
		(max_objects / shard_count * 3 / 2 / FIRST_CAPACITY + 1) * FIRST_CAPACITY;
	index->reserved = mmap(NULL, reserved_size(index), PROT_READ | PROT_WRITE,
			       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (index->reserved == MAP_FAILED) {
		free(index);
		return NULL;
	}
	/* A huge page would make resident what a shard has not yet grown into. */
	madvise(index->reserved, reserved_size(index), MADV_NOHUGEPAGE);
	for (uint32_t i = 0; i < shard_count; i++) {
		index->shards[i].entries = index->reserved + (size_t)i * index->max_capacity;
		store(&index->shards[i].capacity, FIRST_CAPACITY);
	}
	return index;
}

void disk_index_free(struct disk_index *index)
{
	if (index)
		munmap(index->reserved, reserved_size(index));
	free(index);
}

static uint32_t shard_number(const struct disk_index *index, uint64_t key)
{
	return key & (index->shard_count - 1);
}

static uint32_t home_of(uint64_t key, uint32_t capacity)
{
	return (key >> 32) * capacity >> 32;
}

static uint32_t after(uint32_t position, uint32_t capacity)
{
	return position + 1 == capacity ? 0 : position + 1;
}

/* The key's entry, or the free one where it belongs. The bound is for probers in a race. */
static struct entry *probe(const struct shard *shard, uint64_t key)
{
	uint32_t capacity = load(&shard->capacity);
	uint32_t position = home_of(key, capacity);

	for (uint32_t left = capacity; left > 0; left--) {
		uint64_t found = load(&shard->entries[position].key);

		if (found == key || found == 0)
			break;
		position = after(position, capacity);
	}
	return &shard->entries[position];
}

static void begin_moving(struct shard *shard)
{
	store(&shard->version, load(&shard->version) + 1);
	atomic_thread_fence(memory_order_release);
}

static void end_moving(struct shard *shard)
{
	atomic_store_explicit(&shard->version, load(&shard->version) + 1, memory_order_release);
}

bool disk_index_may_hold(const struct disk_index *index, uint64_t key)
{
	const struct shard *shard = &index->shards[shard_number(index, key)];
	uint32_t version = atomic_load_explicit(&shard->version, memory_order_acquire);

	if (version % 2 != 0 || load(&probe(shard, key)->key) == key)
		return true;
	atomic_thread_fence(memory_order_acquire);
	return load(&shard->version) != version;
}

bool disk_index_find(const struct disk_index *index, uint64_t key, struct disk_place *place)
{
	const struct entry *entry = probe(&index->shards[shard_number(index, key)], key);

	*place = entry->place;
	return load(&entry->key) == key;
}

void disk_index_prefetch(const struct disk_index *index, uint64_t key)
{
	const struct shard *shard = &index->shards[shard_number(index, key)];

	__builtin_prefetch(&shard->entries[home_of(key, load(&shard->capacity))]);
}

static void copy_entry(struct entry *to, const struct entry *from)
{
	to->place = from->place;
	store(&to->key, load(&from->key));
}

static int grow(struct shard *shard, uint32_t max_capacity)
{
	uint32_t old_capacity = load(&shard->capacity);
	uint32_t capacity = old_capacity + old_capacity / 2;
	uint32_t count = 0;

	if (old_capacity == max_capacity)
		return -ENOSPC;

	struct entry *saved = malloc(shard->count * sizeof(*saved));

	if (!saved)
		return -ENOMEM;
	begin_moving(shard);
	for (uint32_t i = 0; i < old_capacity; i++) {
		if (load(&shard->entries[i].key) != 0)
			copy_entry(&saved[count++], &shard->entries[i]);
		store(&shard->entries[i].key, 0);
	}
	store(&shard->capacity, capacity < max_capacity ? capacity : max_capacity);
	for (uint32_t i = 0; i < count; i++)
		copy_entry(probe(shard, load(&saved[i].key)), &saved[i]);
	end_moving(shard);
	free(saved);
	return 0;
}

int disk_index_put(struct disk_index *index, uint64_t key, struct disk_place place)
{
	struct shard *shard = &index->shards[shard_number(index, key)];
	struct entry *entry = probe(shard, key);

	if (load(&entry->key) != key) {
		if (shard->count >= load(&shard->capacity) / 4 * 3) {
			int result = grow(shard, index->max_capacity);

			if (result < 0)
				return result;
			entry = probe(shard, key);
		}
		shard->count++;
	}
	entry->place = place;
	store(&entry->key, key);
	return 0;
}

static uint32_t distance(uint32_t from, uint32_t to, uint32_t capacity)
{
	return to >= from ? to - from : to + capacity - from;
}

void disk_index_remove(struct disk_index *index, uint64_t key)
{
	struct shard *shard = &index->shards[shard_number(index, key)];
	uint32_t capacity = load(&shard->capacity);
	uint32_t hole = probe(shard, key) - shard->entries;

	if (load(&shard->entries[hole].key) != key)
		return;
	begin_moving(shard);
	for (uint32_t at = after(hole, capacity);; at = after(at, capacity)) {
		uint64_t next = load(&shard->entries[at].key);

		if (next == 0)
			break;
		if (distance(home_of(next, capacity), at, capacity) >=
		    distance(hole, at, capacity)) {
			copy_entry(&shard->entries[hole], &shard->entries[at]);
			hole = at;
		}
	}
	store(&shard->entries[hole].key, 0);
	end_moving(shard);
	shard->count--;
}

uint64_t disk_index_memory_bytes(const struct disk_index *index)
{
	uint64_t bytes = sizeof(*index) + index->shard_count * sizeof(struct shard);

	for (uint32_t i = 0; i < index->shard_count; i++)
		bytes += load(&index->shards[i].capacity) * sizeof(struct entry);
	return bytes;
}
