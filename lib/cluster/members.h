/* The appliances of a cluster, as one of them sees them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/net/address.h"

/* Derived from a member's address, so it means the same on every member and may be sent. */
typedef uint64_t member_id;

#define MEMBER_NONE ((member_id)0)

struct member {
	member_id id;
	struct ip_address address;
	bool alive;
};

/*
 * Includes the member itself and members that are down. Sorted by id, which for IPv4 is the
 * order of the addresses: members that know the same addresses agree on every position.
 */
struct members {
	const struct member *list;
	size_t count;
};

/* Never MEMBER_NONE. */
member_id member_id_of(const struct ip_address *address);

/* Puts a list into the order that struct members needs. */
void members_sort(struct member *list, size_t count);

/* Returns NULL for a stranger. Logarithmic. */
const struct member *members_find(const struct members *members, member_id id);

bool members_is_alive(const struct members *members, member_id id);
