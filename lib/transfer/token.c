#include "lib/transfer/token.h"

#include "lib/otp/guoid.h"

int token_secret_init(struct token_secret *secret, const struct signing_key *key)
{
	static const char purpose[] = "OTP address token";

	return signing_key_sign(key, purpose, sizeof(purpose), secret->bytes);
}

/* With input of one length and a truncated output, a keyed SHA-256 cannot be extended. */
uint64_t token_issue(const struct token_secret *secret, const struct ip_address *client,
		     uint64_t now_s)
{
	struct {
		struct token_secret secret;
		struct ip_address client;
		uint64_t period;
	} input = {*secret, *client, now_s / TOKEN_PERIOD_S};
	struct guoid digest;
	uint64_t token;

	guoid_compute(&digest, &input, sizeof(input));
	memcpy(&token, digest.bytes, sizeof(token));
	return token ? token : 1;
}

bool token_is_valid(const struct token_secret *secret, const struct ip_address *client,
		    uint64_t token, uint64_t now_s)
{
	return token != 0 && (token == token_issue(secret, client, now_s) ||
			      token == token_issue(secret, client, now_s - TOKEN_PERIOD_S));
}
