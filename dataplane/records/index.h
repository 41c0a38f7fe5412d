/*
 * The name records that workers may give out. A place (an origin, a name and a signing key) leads
 * to a cell, and the cell to its document's present record, so that one store replaces a record at
 * all the addresses of its origin. The control thread is the only writer.
 */
#pragma once

#include <rte_rcu_qsbr.h>

#include "lib/name/record.h"
#include "lib/net/address.h"

struct record_origin {
	struct ip_address address;
	uint32_t port; /* Network order. Wide, so that a place has no padding. */
};

struct record_place {
	struct record_origin origin;
	struct guoid name_hash;
	struct public_key key; /* All zeros for clients that know no key yet. */
};

struct stored_record {
	uint64_t expires_cycles;
	uint16_t size;
	uint8_t bytes[];
};

struct record_cell;
struct record_index;

size_t record_index_heap_bytes(uint32_t most_places);

/* Returns NULL if memory is short. */
struct record_index *record_index_create(uint32_t most_places, struct rte_rcu_qsbr *readers);
/* Once the workers have stopped, and every cell has been retired. */
void record_index_free(struct record_index *index);

/* Workers. Returns NULL, or a record that is valid until the worker's next quiescent state. */
const struct stored_record *record_index_find(const struct record_index *index,
					      const struct record_place *place,
					      uint64_t now_cycles);

/* An empty cell, or NULL without memory. */
struct record_cell *record_cell_create(void);

/* Replaces the cell's record with a copy. A `size` of 0, or want of memory, leaves it empty. */
void record_cell_set(struct record_index *index, struct record_cell *cell, const void *bytes,
		     size_t size, uint64_t lifetime_ms);

/* Frees a cell that no place leads to any more, once no worker can still be reading it. */
void record_cell_retire(struct record_index *index, struct record_cell *cell);

/* Adds or redirects a place. Returns false if the index is full. */
bool record_index_link(struct record_index *index, const struct record_place *place,
		       struct record_cell *cell);
void record_index_unlink(struct record_index *index, const struct record_place *place);
