#include "lib/name/key.h"

#include <errno.h>
#include <limits.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct signing_key {
	EVP_PKEY *pair;
	struct public_key public;
};

/* Takes ownership of `pair`, which may be NULL or of the wrong kind. */
static struct signing_key *wrap(EVP_PKEY *pair)
{
	struct signing_key *key = malloc(sizeof(*key));
	size_t size = PUBLIC_KEY_SIZE;

	if (!key || !pair || EVP_PKEY_get_id(pair) != EVP_PKEY_ED25519 ||
	    !EVP_PKEY_get_raw_public_key(pair, key->public.bytes, &size)) {
		EVP_PKEY_free(pair);
		free(key);
		return NULL;
	}
	key->pair = pair;
	return key;
}

struct signing_key *signing_key_from_seed(const uint8_t seed[KEY_SEED_SIZE])
{
	return wrap(EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, seed, KEY_SEED_SIZE));
}

static int write_new_key(int descriptor)
{
	EVP_PKEY *pair = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
	BIO *file = BIO_new_fd(descriptor, BIO_NOCLOSE);
	bool written = pair && file &&
		       PEM_write_bio_PrivateKey(file, pair, NULL, NULL, 0, NULL, NULL) &&
		       fsync(descriptor) == 0;

	BIO_free(file);
	EVP_PKEY_free(pair);
	return written ? 0 : -EIO;
}

/* link() makes the file appear whole, and lets the first of two racing origins win. */
static int create_key_file(const char *path)
{
	char temporary[PATH_MAX];
	int descriptor, result;

	snprintf(temporary, sizeof(temporary), "%s.XXXXXX", path);
	descriptor = mkstemp(temporary);
	if (descriptor < 0)
		return -errno;
	result = write_new_key(descriptor);
	if (result == 0 && link(temporary, path) < 0 && errno != EEXIST)
		result = -errno;
	close(descriptor);
	unlink(temporary);
	return result;
}

int signing_key_load(struct signing_key **key, const char *path, struct error *error)
{
	int result = access(path, F_OK) == 0 ? 0 : create_key_file(path);
	char no_password[] = "";
	FILE *file;

	if (result < 0)
		return error_set(error, -result, "cannot create the key %s: %s", path,
				 strerror(-result));
	file = fopen(path, "re");
	if (!file)
		return error_set(error, errno, "cannot read the key %s: %m", path);
	*key = wrap(PEM_read_PrivateKey(file, NULL, NULL, no_password));
	fclose(file);
	if (!*key)
		return error_set(error, EINVAL,
				 "%s is not an Ed25519 private key in PEM form; restore it, or "
				 "remove it to get a new key, which clients must be told of",
				 path);
	return 0;
}

void signing_key_free(struct signing_key *key)
{
	if (key)
		EVP_PKEY_free(key->pair);
	free(key);
}

const struct public_key *signing_key_public(const struct signing_key *key)
{
	return &key->public;
}

int signing_key_sign(const struct signing_key *key, const void *message, size_t size,
		     uint8_t signature[SIGNATURE_SIZE])
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	size_t signature_size = SIGNATURE_SIZE;
	bool done = context && EVP_DigestSignInit(context, NULL, NULL, NULL, key->pair) == 1 &&
		    EVP_DigestSign(context, signature, &signature_size, message, size) == 1;

	EVP_MD_CTX_free(context);
	return done ? 0 : -ENOMEM;
}

bool public_key_verify(const struct public_key *key, const void *message, size_t size,
		       const uint8_t signature[SIGNATURE_SIZE])
{
	EVP_PKEY *public =
		EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, key->bytes, PUBLIC_KEY_SIZE);
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool valid = public && context && public_key_is_known(key) &&
		     EVP_DigestVerifyInit(context, NULL, NULL, NULL, public) == 1 &&
		     EVP_DigestVerify(context, signature, SIGNATURE_SIZE, message, size) == 1;

	EVP_MD_CTX_free(context);
	EVP_PKEY_free(public);
	return valid;
}

int public_key_parse(struct public_key *key, const char *text)
{
	if (strlen(text) != PUBLIC_KEY_TEXT_SIZE - 1 ||
	    !OPENSSL_hexstr2buf_ex(key->bytes, PUBLIC_KEY_SIZE, NULL, text, '\0'))
		return -EINVAL;
	return 0;
}

const char *public_key_format(const struct public_key *key, char text[PUBLIC_KEY_TEXT_SIZE])
{
	for (size_t i = 0; i < PUBLIC_KEY_SIZE; i++)
		snprintf(text + 2 * i, 3, "%02x", key->bytes[i]);
	return text;
}
