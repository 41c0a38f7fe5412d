/* The messages between appliances, as docs/cluster-protocol.md specifies them. Any thread. */
#pragma once

#include "lib/cluster/key.h"
#include "lib/cluster/scheme.h"
#include "lib/otp/otp.h"

#define WIRE_VERSION 1
/* What IPv6's smallest MTU leaves for a UDP payload. */
#define WIRE_MOST_BYTES	       1232
#define WIRE_SCHEME_NAME_BYTES 16

enum wire_type {
	WIRE_PROBE = OTP_FIRST_PEER_TYPE,
	WIRE_PROBE_REPLY,
	WIRE_FETCH,
	WIRE_SEGMENT,
	WIRE_RESEND,
	WIRE_FAILED,
	WIRE_SCHEME,
};

/* Like the bodies, it lies over a datagram at any alignment, and its integers are big-endian. */
struct wire_header {
	/* `aux` is WIRE_VERSION. `token` is the request's id, or a probe's challenge. */
	struct otp_header otp;
	uint64_t sender;
	uint64_t sender_session;
	uint64_t receiver_session;
	uint64_t sequence;
} __attribute__((packed));

struct wire_status {
	char scheme[WIRE_SCHEME_NAME_BYTES];
	uint64_t requests;
	uint64_t used_bytes;
	uint64_t capacity_bytes;
	uint32_t requests_per_second;
	uint32_t cpu_millionths;
} __attribute__((packed));

/* `step` counts the members before the one that is asked. With the id it names one request. */
struct wire_fetch {
	uint8_t step;
	uint8_t note[SCHEME_NOTE_BYTES];
	uint8_t origin[16];
	uint16_t origin_port;
} __attribute__((packed));

/* One segment follows; the header's offset and length place it, as in DATA. */
struct wire_segment {
	uint8_t step;
	uint8_t note[SCHEME_NOTE_BYTES];
	uint8_t hit;
} __attribute__((packed));

struct wire_resend {
	uint8_t step;
	uint64_t segments;
} __attribute__((packed));

struct wire_failed {
	uint8_t step;
} __attribute__((packed));

/* The scheme's own bytes follow. */
struct wire_scheme {
	uint8_t type;
} __attribute__((packed));

struct wire_message {
	struct wire_header header;
	union {
		struct wire_status status;
		struct wire_fetch fetch;
		struct wire_segment segment;
		struct wire_resend resend;
		struct wire_failed failed;
		struct wire_scheme scheme;
		uint8_t body[WIRE_MOST_BYTES - sizeof(struct wire_header)];
	};
} __attribute__((packed));

_Static_assert(sizeof(struct wire_header) + sizeof(struct wire_scheme) + SCHEME_BODY_MAX_BYTES +
			       CLUSTER_TAG_BYTES <=
		       WIRE_MOST_BYTES,
	       "a scheme's message fits one datagram");

/* What one member needs to address another. */
struct wire_envelope {
	member_id sender;
	uint64_t sender_session, receiver_session, sequence;
};

enum wire_verdict {
	WIRE_AUTHENTIC,
	WIRE_MALFORMED,
	WIRE_OTHER_VERSION,
	WIRE_FORGED,
};

/* Fills the header but for its envelope. `guoid` may be NULL. */
void wire_begin(struct wire_message *message, enum wire_type type, const struct guoid *guoid,
		uint64_t token);

/* A whole FETCH that is yet to be sealed. Returns the size of its body. */
size_t wire_make_fetch(struct wire_message *message, const struct scheme_request *request,
		       uint16_t origin_port, uint8_t priority);

/* Adds the envelope and the tag, and returns the size of the datagram. */
size_t wire_seal(struct wire_message *message, size_t body_size,
		 const struct wire_envelope *envelope, const struct cluster_key *key);

/*
 * Copies a datagram into `message`, and checks that one of the keys made its tag and that its body
 * suits its type. Whether it is fresh is for link_accept() to say.
 */
enum wire_verdict wire_open(struct wire_message *message, size_t *body_size, const void *datagram,
			    size_t size, const struct cluster_key *keys, size_t key_count);
