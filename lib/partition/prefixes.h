/*
 * Origins' IP prefixes, with the demand for each and the partition that has claimed it. One type
 * serves as a cell's tally, a manager's sum of tallies, and the map of claims.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/net/address.h"

#define PREFIXES_MAX 2048

/* An IPv4 /24 or an IPv6 /48 as a number. Adjacent prefixes have consecutive numbers. */
typedef uint64_t prefix_key;

prefix_key prefix_key_of(const struct ip_address *address);
struct ip_prefix prefix_from_key(prefix_key key);

struct prefix_entry {
	prefix_key key;
	uint64_t expires_us;
	uint32_t demand;
	uint16_t partition;
};

/* Sorted by key. Zeroed memory is an empty set. */
struct prefixes {
	size_t count;
	struct prefix_entry entries[PREFIXES_MAX];
};

/* Returns NULL if the prefix is absent. */
const struct prefix_entry *prefixes_find(const struct prefixes *prefixes, prefix_key key);

/* Adds to a prefix's demand. A full set ignores new prefixes. */
void prefixes_tally(struct prefixes *prefixes, prefix_key key, uint32_t demand);

/*
 * Whether a partition with this demand should claim the prefix: if it is free, is its own, or is
 * wanted here twice as much as by its owner. The margin keeps equals from trading it for ever.
 */
bool prefixes_should_claim(const struct prefixes *claims, prefix_key key, uint16_t partition,
			   uint32_t demand);

/*
 * Records a claim, unless another partition's has more demand, or as much and a lower number.
 * Members that hear rival claims in different orders therefore agree.
 */
void prefixes_claim(struct prefixes *claims, const struct prefix_entry *claim);

/* Forgets the claims that were not renewed in time. */
void prefixes_expire(struct prefixes *claims, uint64_t now_us);

/* The number of entries from `first` on that are adjacent and of one partition: a range. */
size_t prefixes_range_length(const struct prefixes *claims, size_t first);
