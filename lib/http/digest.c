#include "lib/http/digest.h"

#include <openssl/evp.h>
#include <string.h>

void digest_check_start(struct digest_check *check, const char *path)
{
	digest_check_release(check);
	check->wanted = http_path_digest(path, check->expected);
	if (!check->wanted)
		return;
	check->context = EVP_MD_CTX_new();
	if (check->context && !EVP_DigestInit(check->context, EVP_sha256()))
		digest_check_release(check);
}

void digest_check_add(struct digest_check *check, const void *bytes, size_t size)
{
	if (check->context)
		EVP_DigestUpdate(check->context, bytes, size);
}

bool digest_check_passes(struct digest_check *check)
{
	uint8_t actual[HTTP_DIGEST_SIZE];

	return !check->wanted || (check->context && EVP_DigestFinal(check->context, actual, NULL) &&
				  memcmp(actual, check->expected, sizeof(actual)) == 0);
}

void digest_check_release(struct digest_check *check)
{
	EVP_MD_CTX_free(check->context);
	check->context = NULL;
}
