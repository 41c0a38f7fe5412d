#include "lib/cluster/link.h"

static uint64_t *window_word(struct link *link, uint64_t sequence)
{
	return &link->window[sequence % LINK_WINDOW_BITS / 64];
}

/* The window moves a word at a time, so its oldest word is never relied on. */
static bool is_first_sight(struct link *link, uint64_t sequence)
{
	uint64_t bit = UINT64_C(1) << sequence % 64;

	if (sequence > link->newest_sequence) {
		uint64_t words = sequence / 64 - link->newest_sequence / 64;

		for (uint64_t i = 0; i < words && i < LINK_WINDOW_BITS / 64; i++)
			*window_word(link, sequence - 64 * i) = 0;
		link->newest_sequence = sequence;
	} else if (link->newest_sequence - sequence >= LINK_WINDOW_BITS - 64 ||
		   *window_word(link, sequence) & bit) {
		return false;
	}
	*window_word(link, sequence) |= bit;
	return true;
}

/* Whatever the session sent before this message counts as seen. */
static void begin_session(struct link *link, uint64_t session, uint64_t sequence)
{
	link->peer_session = session;
	link->newest_sequence = sequence;
	memset(link->window, 0xff, sizeof(link->window));
	*window_word(link, sequence) = UINT64_MAX >> (63 - sequence % 64);
}

enum link_verdict link_accept(struct link *link, const struct wire_header *header)
{
	uint64_t session = be64toh(header->sender_session), sequence = be64toh(header->sequence);
	bool proven = session != 0 && session == link->peer_session;
	uint8_t type = header->otp.type;

	if (type == WIRE_PROBE_REPLY && be64toh(header->otp.token) == link->challenge) {
		if (proven)
			is_first_sight(link, sequence);
		else
			begin_session(link, session, sequence);
		return LINK_ANSWERED;
	}
	if (!proven)
		return type == WIRE_PROBE ? LINK_GREETING : LINK_REPLAYED;
	/* Probes and their replies are how the peer comes to know this end's session. */
	if (type != WIRE_PROBE && type != WIRE_PROBE_REPLY &&
	    be64toh(header->receiver_session) != link->session)
		return LINK_REPLAYED;
	return is_first_sight(link, sequence) ? LINK_FRESH : LINK_REPLAYED;
}
