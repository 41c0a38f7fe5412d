/*
 * The datagrams that ask for and carry name records. Each has the name's hash in the header's
 * GUOID field. Any thread, workers included.
 */
#pragma once

#include "lib/name/record.h"

#define NAME_MAX_LENGTH 4096U

/* A query is padded to this much after its header, so that any answer is under three times it. */
#define NAME_QUERY_MIN_SIZE 352U
#define NAME_QUERY_MAX_SIZE (46U + NAME_MAX_LENGTH)

enum name_type {
	OTP_NAME_QUERY = 4,
	OTP_NAME_ANSWER = 5, /* One record follows the header, and fills the datagram. */
	OTP_NAME_NACK = 6,   /* A bare header, with OTP_RETRY or OTP_BUSY in `aux`. */
};

struct name_query {
	struct public_key key; /* That the client expects, if it knows one. */
	uint64_t version;      /* Of the growing body that the client follows, or 0. */
	uint32_t waited_ms;    /* Since the client first asked. */
	/* A URL's path and query, then perhaps a line feed and the value of an Accept header. */
	char name[NAME_MAX_LENGTH + 1];
};

static inline void name_hash(struct guoid *hash, const char *name)
{
	guoid_compute(hash, name, strlen(name));
}

/* Whether it starts with a slash, is short enough, and has only the bytes that a name may. */
bool name_is_valid(const char *name);

/* Writes what follows the header, and returns its size. The name must be valid. */
size_t name_query_encode(const struct name_query *query, uint8_t body[NAME_QUERY_MAX_SIZE]);

/* Reads what follows the header, and checks the name against its hash. Returns 0 or -EBADMSG. */
int name_query_decode(struct name_query *query, const struct otp_header *header, const void *body,
		      size_t size);

/* The key that a query expects, or NULL if it is too short to be answered without a token. */
static inline const struct public_key *name_query_key(const void *body, size_t size)
{
	return size >= NAME_QUERY_MIN_SIZE ? body : NULL;
}

/* The header of the answer to `query`, with no token. */
static inline struct otp_header name_answer_header(const struct otp_header *query, uint8_t flags)
{
	struct otp_header answer = otp_header_make(OTP_NAME_ANSWER, &query->guoid);

	answer.flags = flags;
	answer.priority = query->priority;
	answer.request_id = query->request_id;
	return answer;
}
