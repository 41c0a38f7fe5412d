/* Tells cache clouds of changed names, over the origin's own socket. */
#pragma once

#include "lib/datagram/socket.h"
#include "tools/serve/site.h"

#define SERVE_MAX_CLOUDS 16U

struct clouds;

/* Returns NULL when out of memory. */
struct clouds *clouds_create(struct event_base *events, struct otp_socket *socket,
			     const struct signing_key *key);

/* Accepts NULL. */
void clouds_free(struct clouds *clouds);

/*
 * Adds one cloud by some of its members, separated by commas; the text must outlive it. `local` is
 * where the socket listens. Returns 0 or a negative errno.
 */
int clouds_add(struct clouds *clouds, const char *members, const union endpoint *local,
	       struct error *error);

/* A site's on_change, with the clouds as its context. */
void clouds_announce(void *context, const struct name_record *record);

void clouds_receive(struct clouds *clouds, const struct otp_header *acknowledgement);
