/* The reply to a name message, addressed back the way that it came. Any thread. */
#pragma once

#include "dataplane/packet/packet.h"

/* Returns NULL if it would exceed `mtu`, or if the pool is empty. Reads only `request`'s bytes. */
struct rte_mbuf *name_reply_build(struct rte_mempool *pool, const struct packet *request,
				  const struct otp_header *header, const void *payload, size_t size,
				  uint16_t mtu);
