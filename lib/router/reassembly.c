#include "lib/router/reassembly.h"

static bool belongs_to(const struct datagram *fragment, const struct partial_datagram *partial)
{
	return partial->id == fragment->fragment_id && partial->protocol == fragment->protocol &&
	       ip_address_equal(&partial->source, &fragment->source) &&
	       ip_address_equal(&partial->destination, &fragment->destination);
}

/* A new datagram takes the place of the oldest. */
static struct partial_datagram *partial_for(struct reassembly *reassembly,
					    const struct datagram *fragment,
					    struct router_counters *counters, uint64_t now_ns)
{
	struct partial_datagram *oldest = &reassembly->partials[0];

	for (unsigned i = 0; i < REASSEMBLY_DATAGRAMS; i++) {
		struct partial_datagram *partial = &reassembly->partials[i];

		if (partial->expires_ns > now_ns && belongs_to(fragment, partial))
			return partial;
		if (partial->expires_ns < oldest->expires_ns)
			oldest = partial;
	}
	counters->drops.reassembly_failed += oldest->expires_ns != 0;
	memset(oldest, 0, offsetof(struct partial_datagram, bytes));
	oldest->source = fragment->source;
	oldest->destination = fragment->destination;
	oldest->id = fragment->fragment_id;
	oldest->protocol = fragment->protocol;
	oldest->expires_ns = now_ns + REASSEMBLY_TIMEOUT_NS;
	return oldest;
}

static bool store(struct partial_datagram *partial, const struct datagram *fragment)
{
	size_t header_size = datagram_header_size(&fragment->source);
	uint32_t start = fragment->fragment_offset, end = start + fragment->payload_size;
	size_t blocks = (fragment->payload_size + 7) / 8;

	if (header_size + end > sizeof(partial->bytes) ||
	    (partial->has_last && end > partial->end) ||
	    (fragment->more_fragments ? end % 8 != 0 : end < partial->end) ||
	    memchr(&partial->has_block[start / 8], true, blocks))
		return false;

	memset(&partial->has_block[start / 8], true, blocks);
	memcpy(partial->bytes + header_size + start, fragment->payload, fragment->payload_size);
	partial->received_bytes += fragment->payload_size;
	partial->has_last |= !fragment->more_fragments;
	if (end > partial->end)
		partial->end = end;
	return true;
}

bool reassembly_add(struct reassembly *reassembly, const struct datagram *fragment,
		    struct datagram *whole, struct router_counters *counters, uint64_t now_ns)
{
	struct partial_datagram *partial = partial_for(reassembly, fragment, counters, now_ns);

	if (!store(partial, fragment)) {
		partial->expires_ns = 0;
		counters->drops.reassembly_failed++;
		return false;
	}
	if (!partial->has_last || partial->received_bytes < partial->end)
		return false;

	partial->expires_ns = 0;
	counters->reassembled++;
	*whole = datagram_make(partial->bytes, &partial->source, &partial->destination,
			       partial->protocol, partial->end);
	return true;
}
