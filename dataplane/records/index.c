#include "dataplane/records/index.h"

#include <rte_cycles.h>
#include <rte_hash.h>
#include <rte_jhash.h>
#include <stdlib.h>

#include "lib/random/hash.h"

#define RETIRED_QUEUE_SIZE 4096
#define RECLAIM_BATCH	   16
/* A key's slot, its share of the buckets, and its places in two rings. */
#define BYTES_PER_PLACE 176

struct record_cell {
	struct stored_record *record;
};

struct record_index {
	struct rte_hash *places;
	struct rte_rcu_qsbr *readers;
	struct rte_rcu_qsbr_dq *retired;
};

size_t record_index_heap_bytes(uint32_t most_places)
{
	return (size_t)most_places * BYTES_PER_PLACE + (1 << 20);
}

static void free_retired(void *context, void *elements, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		free(((void **)elements)[i]);
}

struct record_index *record_index_create(uint32_t most_places, struct rte_rcu_qsbr *readers)
{
	struct record_index *index = calloc(1, sizeof(*index));
	struct hash_secret secret;

	if (!index)
		return NULL;
	hash_secret_init(&secret);
	index->readers = readers;
	index->places = rte_hash_create(&(struct rte_hash_parameters){
		.name = "record_places",
		.entries = most_places,
		.key_len = sizeof(struct record_place),
		/* Not the default CRC, whose collisions are the same under every seed. */
		.hash_func = rte_jhash,
		.hash_func_init_val = (uint32_t)secret.words[0],
		.socket_id = SOCKET_ID_ANY,
		.extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF,
	});
	index->retired = rte_rcu_qsbr_dq_create(&(struct rte_rcu_qsbr_dq_parameters){
		.name = "records",
		.flags = RTE_RCU_QSBR_DQ_MT_UNSAFE,
		.size = RETIRED_QUEUE_SIZE,
		.esize = sizeof(void *),
		.max_reclaim_size = RECLAIM_BATCH,
		.free_fn = free_retired,
		.v = readers,
	});
	if (!index->places || !index->retired ||
	    rte_hash_rcu_qsbr_add(index->places, &(struct rte_hash_rcu_config){.v = readers}) !=
		    0) {
		record_index_free(index);
		return NULL;
	}
	return index;
}

void record_index_free(struct record_index *index)
{
	if (!index)
		return;
	if (index->retired)
		rte_rcu_qsbr_dq_delete(index->retired);
	rte_hash_free(index->places);
	free(index);
}

const struct stored_record *record_index_find(const struct record_index *index,
					      const struct record_place *place, uint64_t now_cycles)
{
	void *cell;

	if (rte_hash_lookup_data(index->places, place, &cell) < 0)
		return NULL;
	const struct stored_record *record =
		__atomic_load_n(&((struct record_cell *)cell)->record, __ATOMIC_ACQUIRE);

	return record && now_cycles < record->expires_cycles ? record : NULL;
}

static void retire(struct record_index *index, void *memory)
{
	if (memory && rte_rcu_qsbr_dq_enqueue(index->retired, &memory) != 0) {
		rte_rcu_qsbr_synchronize(index->readers, RTE_QSBR_THRID_INVALID);
		free(memory);
	}
}

struct record_cell *record_cell_create(void)
{
	return calloc(1, sizeof(struct record_cell));
}

void record_cell_set(struct record_index *index, struct record_cell *cell, const void *bytes,
		     size_t size, uint64_t lifetime_ms)
{
	struct stored_record *record = size > 0 ? malloc(sizeof(*record) + size) : NULL;

	if (record) {
		record->expires_cycles = rte_rdtsc() + lifetime_ms * (rte_get_tsc_hz() / MS_PER_S);
		record->size = (uint16_t)size;
		memcpy(record->bytes, bytes, size);
	}
	retire(index, __atomic_exchange_n(&cell->record, record, __ATOMIC_RELEASE));
}

void record_cell_retire(struct record_index *index, struct record_cell *cell)
{
	record_cell_set(index, cell, NULL, 0, 0);
	retire(index, cell);
}

bool record_index_link(struct record_index *index, const struct record_place *place,
		       struct record_cell *cell)
{
	return rte_hash_add_key_data(index->places, place, cell) == 0;
}

void record_index_unlink(struct record_index *index, const struct record_place *place)
{
	rte_hash_del_key(index->places, place);
}
