/* Cells tally the prefixes of origins; a manager sums the tallies and claims its partition's. */
#include "lib/partition/state.h"

/* A claim lapses after this many learning periods without a request. */
#define CLAIM_PERIODS 30

static void send_prefixes(const struct partition *partition, member_id to,
			  enum partition_message_type type, const struct prefixes *prefixes)
{
	struct partition_prefix rows[PARTITION_PREFIXES_PER_MESSAGE];
	size_t count = 0;

	for (size_t i = 0; i < prefixes->count; i++) {
		const struct prefix_entry *entry = &prefixes->entries[i];

		rows[count++] =
			(struct partition_prefix){htobe64(entry->key), htobe32(entry->demand)};
		if (count == PARTITION_PREFIXES_PER_MESSAGE || i + 1 == prefixes->count) {
			partition_send(partition, to, type, rows, count * sizeof(*rows));
			count = 0;
		}
	}
}

void learning_send_tally(struct partition *partition, member_id manager)
{
	send_prefixes(partition, manager, PARTITION_TALLY, &partition->tally);
	partition->tally.count = 0;
}

bool learning_take_tally(struct partition *partition, const struct partition_message *message)
{
	const struct partition_prefix *rows = message->body;

	if (message->length % sizeof(*rows) != 0)
		return false;
	for (size_t i = 0; i < message->length / sizeof(*rows); i++)
		prefixes_tally(&partition->manager.tally, be64toh(rows[i].key),
			       be32toh(rows[i].demand));
	return true;
}

void learning_claim(struct partition *partition)
{
	struct prefixes *tally = &partition->manager.tally;
	const struct seating *seating = &partition->seating;
	size_t claimed = 0;

	for (size_t i = 0; i < tally->count; i++)
		if (prefixes_should_claim(&partition->claims, tally->entries[i].key,
					  partition->self.partition, tally->entries[i].demand))
			tally->entries[claimed++] = tally->entries[i];
	tally->count = claimed;
	for (size_t i = 0; i < seating->count; i++)
		if (seating->seats[i].alive)
			send_prefixes(partition, seating->seats[i].id, PARTITION_CLAIMS, tally);
	tally->count = 0;
}

bool learning_take_claims(struct partition *partition, const struct partition_message *message)
{
	const struct partition_prefix *rows = message->body;
	struct prefix_entry claim = {
		.partition = message->from->partition,
		.expires_us = message->now_us + CLAIM_PERIODS * partition->settings.learning_us,
	};

	if (message->length % sizeof(*rows) != 0)
		return false;
	for (size_t i = 0; i < message->length / sizeof(*rows); i++) {
		claim.key = be64toh(rows[i].key);
		claim.demand = be32toh(rows[i].demand);
		prefixes_claim(&partition->claims, &claim);
	}
	return true;
}
