#include "lib/partition/prefixes.h"

#define IPV4_KEY_BYTES 3
#define IPV6_KEY_BYTES 6
#define IPV4_OFFSET    12
#define IPV6_MARK      (UINT64_C(1) << 63)

prefix_key prefix_key_of(const struct ip_address *address)
{
	bool ipv4 = ip_address_is_ipv4(address);
	const uint8_t *bytes = address->bytes + (ipv4 ? IPV4_OFFSET : 0);
	prefix_key key = 0;

	for (int i = 0; i < (ipv4 ? IPV4_KEY_BYTES : IPV6_KEY_BYTES); i++)
		key = key << 8 | bytes[i];
	return ipv4 ? key : key | IPV6_MARK;
}

struct ip_prefix prefix_from_key(prefix_key key)
{
	bool ipv4 = !(key & IPV6_MARK);
	int length = ipv4 ? IPV4_KEY_BYTES : IPV6_KEY_BYTES;
	struct ip_prefix prefix = {.length = (uint8_t)(8 * length)};

	if (ipv4)
		prefix.address = ip_address_from_ipv4(0);
	for (int i = length - 1; i >= 0; i--, key >>= 8)
		prefix.address.bytes[(ipv4 ? IPV4_OFFSET : 0) + i] = (uint8_t)key;
	return prefix;
}

/* Where the key is, or would be. */
static size_t position_of(const struct prefixes *prefixes, prefix_key key)
{
	size_t low = 0;
	size_t high = prefixes->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (prefixes->entries[middle].key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct prefix_entry *prefixes_find(const struct prefixes *prefixes, prefix_key key)
{
	size_t at = position_of(prefixes, key);

	return at < prefixes->count && prefixes->entries[at].key == key ? &prefixes->entries[at]
									: NULL;
}

static struct prefix_entry *find_or_add(struct prefixes *prefixes, prefix_key key)
{
	size_t at = position_of(prefixes, key);
	struct prefix_entry *entry = prefixes->entries + at;

	if (at < prefixes->count && entry->key == key)
		return entry;
	if (prefixes->count == PREFIXES_MAX)
		return NULL;
	memmove(entry + 1, entry, (prefixes->count++ - at) * sizeof(*entry));
	*entry = (struct prefix_entry){.key = key};
	return entry;
}

void prefixes_tally(struct prefixes *prefixes, prefix_key key, uint32_t demand)
{
	struct prefix_entry *entry = find_or_add(prefixes, key);

	if (entry && __builtin_add_overflow(entry->demand, demand, &entry->demand))
		entry->demand = UINT32_MAX;
}

bool prefixes_should_claim(const struct prefixes *claims, prefix_key key, uint16_t partition,
			   uint32_t demand)
{
	const struct prefix_entry *held = prefixes_find(claims, key);

	return !held || held->partition == partition || demand > 2 * (uint64_t)held->demand;
}

void prefixes_claim(struct prefixes *claims, const struct prefix_entry *claim)
{
	struct prefix_entry *held = find_or_add(claims, claim->key);

	if (!held)
		return;
	if (held->partition == 0 || held->partition == claim->partition ||
	    claim->demand > held->demand ||
	    (claim->demand == held->demand && claim->partition < held->partition))
		*held = *claim;
}

void prefixes_expire(struct prefixes *claims, uint64_t now_us)
{
	size_t kept = 0;

	for (size_t i = 0; i < claims->count; i++)
		if (claims->entries[i].expires_us > now_us)
			claims->entries[kept++] = claims->entries[i];
	claims->count = kept;
}

size_t prefixes_range_length(const struct prefixes *claims, size_t first)
{
	const struct prefix_entry *range = claims->entries + first;
	size_t length = 1;

	while (first + length < claims->count && range[length].key == range->key + length &&
	       range[length].partition == range->partition)
		length++;
	return length;
}
