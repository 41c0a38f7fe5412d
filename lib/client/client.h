/* The client behind wayside.h. */
#pragma once

#include "lib/client/wayside.h"
#include "lib/datagram/socket.h"
#include "lib/name/key.h"
#include "lib/transfer/fetcher.h"

struct wayside_client {
	struct wayside_options options;
	char origin[ENDPOINT_TEXT_SIZE];
	struct return_path path;
	struct otp_socket *socket;
	struct public_key key;
	bool key_was_given;
	struct fetcher fetcher;
	TAILQ_HEAD(, wayside_stream) streams;
	uint32_t next_lookup_id;
	uint64_t now_ns;
	uint64_t absent_ns;   /* Taken off the clock: the time for which the caller was away. */
	uint64_t deadline_ns; /* 0: there is work to do now. */
	uint64_t heard_ns;    /* When anything last came. */
	uint64_t refused_ns;  /* When the kernel last reported `refusal`. */
	int refusal;	      /* An errno, such as ECONNREFUSED. */
	struct error error;
};

void client_notice(const struct wayside_client *client, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Whether the path or the host has refused, and nothing has come, since `since_ns`. */
bool client_is_refused(const struct wayside_client *client, uint64_t since_ns);

/* Describes a silent origin. Returns -ETIMEDOUT. */
int client_explain_silence(const struct wayside_client *client, struct error *error);

/* Describes the failure of a fetch. Returns a negative errno. */
int client_explain_fetch(const struct wayside_client *client, const struct fetch *fetch,
			 struct error *error);
