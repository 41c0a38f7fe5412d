/* Which key speaks for an origin: the one given, or else the first one seen. */
#pragma once

#include "lib/client/client.h"

/* Sets client->key to the remembered key, if there is one. Returns 0 or a negative errno. */
int trust_load(struct wayside_client *client, struct error *error);

/* Returns 0 for the origin's key, remembering it if it is the first; otherwise -EKEYREJECTED. */
int trust_accept(struct wayside_client *client, const struct public_key *key, struct error *error);
