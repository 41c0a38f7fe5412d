/*
 * The objects in memory, and their index. The control thread is the only writer. Workers read
 * without a lock, and what they find stays valid until they next report a quiescent state.
 */
#pragma once

#include <rte_rcu_qsbr.h>

#include "dataplane/store/locator.h"
#include "lib/error/error.h"

struct store;

struct store_parameters {
	uint64_t capacity_bytes; /* Of objects. The arena is a little larger, to cover its waste. */
	uint32_t max_objects;
	bool huge_pages;
	int socket;
	struct rte_rcu_qsbr *readers;
};

/* What a store takes from DPDK's heap, and what it maps for itself. */
size_t store_index_bytes(uint32_t max_objects);
size_t store_arena_bytes(uint64_t capacity_bytes);

struct store *store_create(const struct store_parameters *parameters, struct error *error);
void store_free(struct store *store);

/* Readers, and the control thread. */

uint8_t *store_base(const struct store *store);

/* Looks up at most 64 objects. Returns a bit for each that is there, and sets its locator. */
uint64_t store_look_up(const struct store *store, const struct guoid **guoids, unsigned count,
		       uint64_t *locators);

/* The object's locator, or 0. */
uint64_t store_find(const struct store *store, const struct guoid *guoid);

/* The control thread only. */

/* Copies in an object that is not there yet. Returns 0, or -ENOSPC until another is removed. */
int store_insert(struct store *store, const struct guoid *guoid, const void *data, uint32_t size);

/* Returns whether it was there. Its memory is reused after a grace period. */
bool store_remove(struct store *store, const struct guoid *guoid);

/* Takes back the memory of removed objects that no reader can still see. Never waits. */
void store_reclaim(struct store *store);

/* Copies an object out. Returns its size, or 0 if it is not there. */
uint32_t store_read(const struct store *store, const struct guoid *guoid, void *data);

uint32_t store_object_count(const struct store *store);
uint64_t store_object_bytes(const struct store *store);
