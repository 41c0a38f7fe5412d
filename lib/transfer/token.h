/* An origin's address tokens: proof that a client receives what is sent to its address. */
#pragma once

#include "lib/name/key.h"
#include "lib/net/address.h"

/* A token is good for the period in which it was issued, and the next. */
#define TOKEN_PERIOD_S 1800U

struct token_secret {
	uint8_t bytes[SIGNATURE_SIZE];
};

/* Derived from the origin's key, so that tokens outlive a restart. Returns 0 or -ENOMEM. */
int token_secret_init(struct token_secret *secret, const struct signing_key *key);

/* Never 0. Any thread. */
uint64_t token_issue(const struct token_secret *secret, const struct ip_address *client,
		     uint64_t now_s);

bool token_is_valid(const struct token_secret *secret, const struct ip_address *client,
		    uint64_t token, uint64_t now_s);
