/* The cluster's datagrams on their way out and in. Nothing gets past here unauthenticated. */
#pragma once

#include "control/cluster/membership.h"

/* Returns 0 or a negative errno. */
int transport_start(struct cluster *cluster, struct error *error);

/* Seals and sends a message, unless `peer` is NULL. */
void transport_send(struct cluster *cluster, const struct peer *peer, struct wire_message *message,
		    size_t body_size);

/* From the OTP port of this member's address. */
void transport_send_datagram(struct cluster *cluster, const struct ip_address *address,
			     uint16_t port, const void *payload, size_t size);
