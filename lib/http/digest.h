/* Checks a body against the SHA-256 in its path, if there is one. One thread at a time. */
#pragma once

#include <openssl/types.h>

#include "lib/http/http.h"

/* Zeros are a check that passes everything. */
struct digest_check {
	bool wanted;
	EVP_MD_CTX *context;
	uint8_t expected[HTTP_DIGEST_SIZE];
};

void digest_check_start(struct digest_check *check, const char *path);
void digest_check_add(struct digest_check *check, const void *bytes, size_t size);

/* Call it once. A check that could not be made fails. */
bool digest_check_passes(struct digest_check *check);

void digest_check_release(struct digest_check *check);
