/*
 * ADC's three mapping tables, over one set of entries. The single table is a queue of objects that
 * were seen lately; the multiple and caching tables are heaps by aged average. Lookups take
 * constant time, and changes logarithmic time. Time is the count of requests that the member saw.
 */
#pragma once

#include "lib/cluster/scheme.h"
#include "lib/container/heap.h"
#include "lib/container/list.h"

enum adc_table {
	ADC_SINGLE,
	ADC_MULTIPLE,
	ADC_CACHING,
};

struct adc_entry {
	uint64_t id;
	member_id location; /* MEMBER_NONE until a reply names one */
	uint64_t last;
	float average; /* between requests; meaningless before the second */
	uint32_t requests;
	union {
		struct list_link link;
		uint32_t heap_position;
	};
	struct guoid guoid;
	uint16_t confirmations; /* replies in a row that named the location */
	uint8_t table;
	bool located; /* the host has a short cut for it */
};

struct adc_tables {
	struct id_map entries;
	struct list single;
	struct heap multiple, caching;
	uint32_t single_limit, multiple_limit;
	uint64_t now;
	struct hash_secret secret;
	struct scheme_host host;
};

/* The caching table needs no limit: it mirrors the host's cache. Returns 0 or -ENOMEM. */
int adc_tables_init(struct adc_tables *tables, uint32_t single_limit, uint32_t multiple_limit,
		    const struct scheme_host *host, uint64_t seed);
void adc_tables_free(struct adc_tables *tables);

/* What they take when they are full, and the host's cache holds `cached_objects`. */
size_t adc_tables_memory_bytes(const struct adc_tables *tables, uint32_t cached_objects);

/* Entries stay valid until the next call that changes the tables. NULL for an unknown object. */
struct adc_entry *adc_tables_find(const struct adc_tables *tables, const struct guoid *guoid);

/* Counts a request, which may promote its entry. Returns NULL only if memory is short. */
struct adc_entry *adc_tables_request(struct adc_tables *tables, const struct guoid *guoid);

/* Moves an object into or out of the caching table. */
void adc_tables_stored(struct adc_tables *tables, const struct guoid *guoid);
void adc_tables_evicted(struct adc_tables *tables, const struct guoid *guoid);

/* The average that an entry would have if it were requested now. Lower is better. */
double adc_aged_average(const struct adc_tables *tables, const struct adc_entry *entry);

/* The cached object with the highest aged average, or NULL. */
struct adc_entry *adc_tables_worst_cached(const struct adc_tables *tables);
