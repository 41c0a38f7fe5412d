#include "control/cluster/transfers.h"

#include <stdlib.h>

#define FIRST_RESEND_PAUSE_US 20000

static uint64_t key_of(uint64_t request_id, uint8_t hops)
{
	return request_id + hash_mix(hops);
}

int transfers_init(struct transfers *transfers, uint32_t most, uint64_t seed)
{
	transfers->open = transfers->sent = LIST_OF(struct transfer, link);
	transfers->most = most;
	return id_map_init(&transfers->map, sizeof(struct transfer), most, seed);
}

void transfers_free(struct transfers *transfers)
{
	for (uint32_t slot = 0; slot < transfers->map.slots_used; slot++)
		if (transfer_at(transfers, slot))
			free(transfer_at(transfers, slot)->data);
	id_map_free(&transfers->map);
}

static struct transfer *record_at(const struct transfers *transfers, uint32_t slot)
{
	return slot == NO_SLOT ? NULL : id_map_record(&transfers->map, slot);
}

struct transfer *transfer_at(const struct transfers *transfers, uint32_t slot)
{
	bool in_use = slot < transfers->map.slots_used && id_map_holds(&transfers->map, slot);

	return in_use ? record_at(transfers, slot) : NULL;
}

uint32_t transfer_slot(const struct transfers *transfers, const struct transfer *transfer)
{
	return (uint32_t)(transfer - record_at(transfers, 0));
}

struct transfer *transfer_find(const struct transfers *transfers, uint64_t request_id, uint8_t hops)
{
	return record_at(transfers, id_map_find(&transfers->map, key_of(request_id, hops)));
}

const struct transfer *transfer_find_sent(const struct transfers *transfers,
					  const struct guoid *guoid)
{
	const struct transfer *transfer = record_at(transfers, transfers->sent.newest);

	while (transfer && !guoid_equal(&transfer->request.guoid, guoid))
		transfer = record_at(transfers, transfer->link.older);
	return transfer;
}

struct transfer *transfer_next(const struct transfers *transfers, const struct transfer *transfer)
{
	return record_at(transfers, transfer ? transfer->link.newer : transfers->open.oldest);
}

struct transfer *transfer_open(struct transfers *transfers, const struct scheme_request *request,
			       enum transfer_purpose purpose, uint64_t now_us)
{
	if (transfers->open.count == transfers->most ||
	    transfer_find(transfers, request->id, request->hops))
		return NULL;
	if (transfers->map.count == transfers->most)
		transfer_close(transfers, record_at(transfers, transfers->sent.oldest));

	uint32_t slot = id_map_add(&transfers->map, key_of(request->id, request->hops));
	struct transfer *transfer = record_at(transfers, slot);

	transfer->purpose = purpose;
	transfer->request = *request;
	transfer->started_us = now_us;
	list_push(&transfers->open, &transfers->map, slot);
	return transfer;
}

void transfer_mark_sent(struct transfers *transfers, struct transfer *transfer, uint64_t now_us)
{
	uint32_t slot = transfer_slot(transfers, transfer);

	list_remove(&transfers->open, &transfers->map, slot);
	list_push(&transfers->sent, &transfers->map, slot);
	transfer->stage = STAGE_SENT;
	transfer->started_us = now_us;
}

void transfer_close(struct transfers *transfers, struct transfer *transfer)
{
	uint32_t slot = transfer_slot(transfers, transfer);

	list_remove(transfer->stage == STAGE_SENT ? &transfers->sent : &transfers->open,
		    &transfers->map, slot);
	free(transfer->data);
	id_map_remove(&transfers->map, slot);
}

void transfer_expect(struct transfer *transfer, uint64_t now_us)
{
	transfer->resend_pause_us = FIRST_RESEND_PAUSE_US;
	transfer->resend_at_us = now_us + FIRST_RESEND_PAUSE_US;
}

bool transfer_set_size(struct transfer *transfer, uint32_t size)
{
	if (!transfer->data) {
		transfer->data = malloc(size);
		transfer->reply.size = transfer->data ? size : 0;
	}
	return transfer->reply.size == size;
}

bool transfer_add_segments(struct transfer *transfer, const struct otp_header *header,
			   const uint8_t *payload, size_t size, uint64_t now_us)
{
	uint64_t carried = otp_carried_segments(header, size);

	if (!(carried & ~transfer->segments) || !transfer_set_size(transfer, otp_length(header)))
		return false;
	memcpy(transfer->data + otp_offset(header), payload, size);
	transfer->segments |= carried;
	transfer_expect(transfer, now_us);
	return transfer->segments == otp_all_segments(transfer->reply.size);
}
