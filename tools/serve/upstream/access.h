/* The origin's own credentials, and the bearer tokens that registries give for them. */
#pragma once

#include <stdbool.h>

#include "lib/error/error.h"
#include "lib/otp/guoid.h"

#define ACCESS_MAX_TOKENS 64U

struct access {
	char credentials[16384]; /* USER:PASSWORD, or empty. */
	bool uses_basic;	 /* The upstream has asked for them directly. */
	struct {
		struct guoid repository;
		char *token;
	} tokens[ACCESS_MAX_TOKENS];
	unsigned int next_token;
};

/* Returns 0 or -EINVAL. */
int access_load(struct access *access, const char *credentials_path, struct error *error);
void access_release(struct access *access);

/* The latest token for the name's repository, or NULL. */
const char *access_token(const struct access *access, const char *name);

/* Where a Bearer challenge says to ask for a token, to curl_free(); or NULL. */
char *access_token_url(const char *challenge);

/* Keeps the token in a token service's reply. Returns false if it has none. */
bool access_keep_token(struct access *access, const char *name, const char *json, size_t size);
