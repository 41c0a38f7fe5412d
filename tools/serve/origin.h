/* The origin's side of OTP: answers requests and name queries out of a site. */
#pragma once

#include "lib/datagram/socket.h"
#include "lib/transfer/token.h"
#include "tools/serve/clouds.h"

struct origin {
	struct site *site;
	const struct signing_key *key;
	bool private; /* Everything is marked NO_CACHE. */
	struct otp_socket *socket;
	struct token_secret secret;
	struct clouds *clouds; /* May be NULL. */

	/* Kept from one request to the next of a batch. */
	int file;
	int64_t file_source;
	struct ip_address measured_peer;
	uint32_t measured_segments;
	uint64_t measured_s;

	uint8_t object[OTP_MAX_OBJECT_SIZE];
};

/* `origin` has its site, key and `private`. Returns 0 or a negative errno. */
int origin_listen(struct origin *origin, const union endpoint *local, struct error *error);

/* Answers a batch of what waits on the socket. */
void origin_serve(struct origin *origin);
