#include "lib/cluster/members.h"

#include <endian.h>
#include <stdlib.h>

#include "lib/random/hash.h"

member_id member_id_of(const struct ip_address *address)
{
	uint64_t halves[2];

	if (ip_address_is_ipv4(address))
		return UINT64_C(1) << 32 | be32toh(ip_address_ipv4(address));
	memcpy(halves, address->bytes, sizeof(halves));
	return UINT64_C(1) << 63 | hash_mix(hash_mix(be64toh(halves[0])) ^ be64toh(halves[1]));
}

static int compare_ids(const void *left, const void *right)
{
	const struct member *a = left, *b = right;

	return (a->id > b->id) - (a->id < b->id);
}

void members_sort(struct member *list, size_t count)
{
	qsort(list, count, sizeof(*list), compare_ids);
}

const struct member *members_find(const struct members *members, member_id id)
{
	const struct member wanted = {.id = id};

	return bsearch(&wanted, members->list, members->count, sizeof(wanted), compare_ids);
}

bool members_is_alive(const struct members *members, member_id id)
{
	const struct member *member = members_find(members, id);

	return member && member->alive;
}
