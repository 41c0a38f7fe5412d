#include "lib/otp/guoid.h"

#include <errno.h>
#include <openssl/crypto.h>

/*
 * The SHA256_* calls are deprecated in favour of EVP, which allocates for every digest, can
 * fail, and looks its algorithm up under a lock.
 */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#include <openssl/sha.h>

void guoid_compute(struct guoid *guoid, const void *data, size_t size)
{
	uint8_t digest[SHA256_DIGEST_LENGTH];
	SHA256_CTX context;

	SHA256_Init(&context);
	SHA256_Update(&context, data, size);
	SHA256_Final(digest, &context);
	memcpy(guoid->bytes, digest, GUOID_SIZE);
}

bool guoid_matches(const struct guoid *guoid, const void *data, size_t size)
{
	struct guoid actual;

	guoid_compute(&actual, data, size);
	return guoid_equal(guoid, &actual);
}

int guoid_parse(struct guoid *guoid, const char *text)
{
	if (strlen(text) != GUOID_TEXT_SIZE - 1)
		return -EINVAL;
	for (size_t i = 0; i < GUOID_SIZE; i++) {
		int high = OPENSSL_hexchar2int(text[2 * i]);
		int low = OPENSSL_hexchar2int(text[2 * i + 1]);

		if (high < 0 || low < 0)
			return -EINVAL;
		guoid->bytes[i] = high << 4 | low;
	}
	return 0;
}

const char *guoid_format(const struct guoid *guoid, char text[GUOID_TEXT_SIZE])
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < GUOID_SIZE; i++) {
		text[2 * i] = digits[guoid->bytes[i] >> 4];
		text[2 * i + 1] = digits[guoid->bytes[i] & 0xf];
	}
	text[GUOID_TEXT_SIZE - 1] = '\0';
	return text;
}
