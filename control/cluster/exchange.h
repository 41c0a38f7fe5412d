/* The messages that move one object between two members. */
#pragma once

#include "control/cluster/membership.h"
#include "control/cluster/transfers.h"

/* A FETCH, SEGMENT, RESEND or FAILED that is authentic and fresh. */
void exchange_receive(struct cluster *cluster, struct peer *peer,
		      const struct wire_message *message, size_t body_size);

/* Sends those of the wanted segments that the object has, to the peer that asked for it. */
void exchange_send_segments(struct cluster *cluster, const struct transfer *transfer,
			    uint64_t wanted);
void exchange_send_failed(struct cluster *cluster, member_id to, uint64_t request_id, uint8_t step);

/* Asks the transfer's peer for the segments that are missing. */
void exchange_ask_again(struct cluster *cluster, const struct transfer *transfer);
