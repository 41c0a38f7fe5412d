/* The objects on their way through this member. */
#pragma once

#include "dataplane/cache/recall.h"
#include "lib/cluster/scheme.h"
#include "lib/container/list.h"

enum transfer_purpose {
	FOR_CLIENT,
	FOR_PEER,
	FOR_SCHEME,
};

enum transfer_stage {
	STAGE_ROUTING,
	STAGE_AT_PEER,
	STAGE_AT_ORIGIN,
	STAGE_FOLLOWING, /* another transfer is fetching the object from the same origin */
	STAGE_SENT,	 /* kept a while, in case its receiver asks for a part of it */
};

struct transfer {
	uint64_t key;
	struct list_link link;
	enum transfer_purpose purpose;
	enum transfer_stage stage;
	struct scheme_request request;
	struct scheme_reply reply; /* its size is 0 until the first segment */
	struct ticket ticket;	   /* for a client */
	member_id asked;	   /* at a peer */
	uint32_t origin_request_id;
	uint16_t origin_port;
	uint8_t origin_retries;
	uint8_t priority;
	uint64_t started_us;
	uint64_t resend_at_us, resend_pause_us;
	uint64_t segments;
	uint8_t *data;
};

struct transfers {
	struct id_map map;
	struct list open, sent;
	uint32_t most;
};

/* Returns 0 or -ENOMEM. */
int transfers_init(struct transfers *transfers, uint32_t most, uint64_t seed);
void transfers_free(struct transfers *transfers);

/* Returns NULL if all are open, or if this request already has one. A transfer never moves. */
struct transfer *transfer_open(struct transfers *transfers, const struct scheme_request *request,
			       enum transfer_purpose purpose, uint64_t now_us);
void transfer_mark_sent(struct transfers *transfers, struct transfer *transfer, uint64_t now_us);
void transfer_close(struct transfers *transfers, struct transfer *transfer);

/* A request is known by its id and by how far it had come, since a loop brings it here twice. */
struct transfer *transfer_find(const struct transfers *transfers, uint64_t request_id,
			       uint8_t hops);

/* The latest transfer of the object that is still at STAGE_SENT, or NULL. */
const struct transfer *transfer_find_sent(const struct transfers *transfers,
					  const struct guoid *guoid);

uint32_t transfer_slot(const struct transfers *transfers, const struct transfer *transfer);
/* NULL for a slot that is not in use. */
struct transfer *transfer_at(const struct transfers *transfers, uint32_t slot);

/* Walks the open transfers from the oldest; `transfer` is NULL at first, as is the end. */
struct transfer *transfer_next(const struct transfers *transfers, const struct transfer *transfer);

/* Notes that the object was asked for, or that part of it came. */
void transfer_expect(struct transfer *transfer, uint64_t now_us);

/* Makes room for the object. False if memory is short or another size was named before. */
bool transfer_set_size(struct transfer *transfer, uint32_t size);

/* Copies in the payload of a DATA or SEGMENT. Returns true if it was the last one missing. */
bool transfer_add_segments(struct transfer *transfer, const struct otp_header *header,
			   const uint8_t *payload, size_t size, uint64_t now_us);
