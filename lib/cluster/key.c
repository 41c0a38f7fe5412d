/* OpenSSL's EVP_MAC allocates for every message, which a worker must not. Its plain SHA-256 does
 * not. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "lib/cluster/key.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>

static void absorb_padded_key(uint32_t state[8], const uint8_t key[SHA256_CBLOCK], uint8_t pad)
{
	uint8_t block[SHA256_CBLOCK];
	SHA256_CTX context;

	for (size_t i = 0; i < sizeof(block); i++)
		block[i] = key[i] ^ pad;
	SHA256_Init(&context);
	SHA256_Update(&context, block, sizeof(block));
	memcpy(state, context.h, sizeof(context.h));
	OPENSSL_cleanse(block, sizeof(block));
}

void cluster_key_init(struct cluster_key *key, const void *bytes, size_t size)
{
	uint8_t block[SHA256_CBLOCK] = {0};

	if (size > sizeof(block))
		SHA256(bytes, size, block);
	else
		memcpy(block, bytes, size);
	absorb_padded_key(key->inner, block, 0x36);
	absorb_padded_key(key->outer, block, 0x5c);
	OPENSSL_cleanse(block, sizeof(block));
}

int cluster_key_load(struct cluster_key *key, const char *path, struct error *error)
{
	static const char cure[] =
		"make one with `head -c 32 /dev/urandom`, and copy it to every member";
	uint8_t bytes[CLUSTER_KEY_MOST_BYTES + 1];
	FILE *file = fopen(path, "rbe");
	size_t size = file ? fread(bytes, 1, sizeof(bytes), file) : 0;
	int failure = !file || ferror(file) ? errno : 0;

	if (file)
		fclose(file);
	if (failure)
		return error_set(error, failure, "cannot read the key: %s; %s", strerror(failure),
				 cure);
	if (size < CLUSTER_KEY_LEAST_BYTES || size > CLUSTER_KEY_MOST_BYTES)
		return error_set(error, EINVAL,
				 "a key has %d to %d bytes, and this one is too %s; %s",
				 CLUSTER_KEY_LEAST_BYTES, CLUSTER_KEY_MOST_BYTES,
				 size < CLUSTER_KEY_LEAST_BYTES ? "short" : "long", cure);
	cluster_key_init(key, bytes, size);
	OPENSSL_cleanse(bytes, size);
	return 0;
}

static void finish_hash(const uint32_t state[8], const void *data, size_t size,
			uint8_t digest[SHA256_DIGEST_LENGTH])
{
	SHA256_CTX context;

	SHA256_Init(&context);
	memcpy(context.h, state, sizeof(context.h));
	context.Nl = 8 * SHA256_CBLOCK;
	SHA256_Update(&context, data, size);
	SHA256_Final(digest, &context);
}

void cluster_key_tag(const struct cluster_key *key, const void *data, size_t size,
		     uint8_t tag[CLUSTER_TAG_BYTES])
{
	uint8_t digest[SHA256_DIGEST_LENGTH];

	finish_hash(key->inner, data, size, digest);
	finish_hash(key->outer, digest, sizeof(digest), digest);
	memcpy(tag, digest, CLUSTER_TAG_BYTES);
}
