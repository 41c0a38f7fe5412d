#include "lib/client/lookup.h"

#include <errno.h>
#include <sys/param.h>

#include "lib/client/trust.h"
#include "lib/time/clock.h"

#define FIRST_REPEAT_NS (100 * NS_PER_MILLISECOND)
#define MAX_REPEAT_NS	NS_PER_SECOND
#define MIN_POLL_NS	(2 * NS_PER_MILLISECOND)
#define MAX_POLL_NS	(200 * NS_PER_MILLISECOND)
#define CONFIRM_NS	(500 * NS_PER_MILLISECOND)
#define REFUSED_NS	(500 * NS_PER_MILLISECOND)
#define CLOCK_SKEW_MS	(UINT64_C(15) * 60 * 1000)
#define MAX_BAD_ANSWERS 4U

static void restart(struct lookup *lookup, struct wayside_client *client)
{
	lookup->status = -EAGAIN;
	lookup->header.request_id = htobe32(client->next_lookup_id++);
	lookup->sent_ns = lookup->send_ns = lookup->fall_back_ns = 0;
	lookup->unanswered = lookup->bad_answers = 0;
	client->deadline_ns = 0;
}

void lookup_start(struct lookup *lookup, struct wayside_client *client, const char *name,
		  unsigned int flags)
{
	struct guoid hash;

	name_hash(&hash, name);
	lookup->query.version = 0;
	strcpy(lookup->query.name, name);
	lookup->header = otp_header_make(OTP_NAME_QUERY, &hash);
	lookup->header.flags = flags & (WAYSIDE_NO_CACHE | WAYSIDE_REFRESH) ? OTP_NO_CACHE : 0;
	lookup->header.priority = client->options.priority;
	lookup->trusts_cache = flags & WAYSIDE_TRUST_CACHE;
	restart(lookup, client);
}

void lookup_follow(struct lookup *lookup, struct wayside_client *client)
{
	lookup->query.version = lookup->record.version;
	lookup->known_size = lookup->record.content.size;
	lookup->header.flags = OTP_NO_CACHE;
	restart(lookup, client);
}

/* The pause grows with the wait, so polling adds at most an eighth to it. */
static void poll_later(struct lookup *lookup, uint64_t now_ns)
{
	lookup->send_ns =
		now_ns + MIN(MAX((now_ns - lookup->started_ns) / 8, MIN_POLL_NS), MAX_POLL_NS);
}

static void ask_the_origin(struct lookup *lookup)
{
	lookup->header.flags = OTP_NO_CACHE;
	lookup->send_ns = 0;
}

static int check(struct lookup *lookup, struct name_record *record, const struct datagram *answer)
{
	uint64_t slack_ms = answer->header.flags & OTP_FROM_CACHE ? 0 : CLOCK_SKEW_MS;

	if (name_record_verify(record, answer->payload, answer->size, &lookup->error) < 0)
		return -EBADMSG;
	if (!guoid_equal(&record->name_hash, &lookup->header.guoid))
		return error_set(&lookup->error, EBADMSG, "the origin answers for another name");
	if (record->expires_ms < clock_wall_ns() / NS_PER_MILLISECOND - slack_ms)
		return error_set(&lookup->error, EBADMSG,
				 "the name record has expired: it is a replay, or else this host's "
				 "clock or the origin's is wrong");
	return 0;
}

static void conclude(struct lookup *lookup, struct wayside_client *client)
{
	lookup->status = trust_accept(client, &lookup->record.key, &lookup->error);
}

static void receive_answer(struct lookup *lookup, struct wayside_client *client,
			   const struct datagram *answer)
{
	bool cached = answer->header.flags & OTP_FROM_CACHE;
	struct name_record record;

	if (check(lookup, &record, answer) < 0) {
		ask_the_origin(lookup);
		if (++lookup->bad_answers == MAX_BAD_ANSWERS)
			lookup->status = -EBADMSG;
		return;
	}
	if (cached && public_key_is_known(&client->key) &&
	    !public_key_equal(&record.key, &client->key)) {
		ask_the_origin(lookup);
		return;
	}
	if (record.version == lookup->query.version && record.flags & NAME_GROWING &&
	    record.content.size <= lookup->known_size) {
		poll_later(lookup, client->now_ns);
		return;
	}
	lookup->record = record;
	if (cached && !lookup->trusts_cache) {
		lookup->fall_back_ns = client->now_ns + CONFIRM_NS;
		ask_the_origin(lookup);
		return;
	}
	conclude(lookup, client);
}

void lookup_receive(struct lookup *lookup, struct wayside_client *client,
		    const struct datagram *datagram)
{
	const struct otp_header *header = &datagram->header;
	bool cached = header->flags & OTP_FROM_CACHE;

	if (lookup->status != -EAGAIN || header->request_id != lookup->header.request_id ||
	    !guoid_equal(&header->guoid, &lookup->header.guoid) ||
	    (header->type != OTP_NAME_ANSWER && header->type != OTP_NAME_NACK) ||
	    (cached && lookup->header.flags & OTP_NO_CACHE))
		return;
	if (!cached) {
		if (header->token != 0)
			client->fetcher.token = header->token;
		if (lookup->unanswered == 1)
			congestion_on_round_trip(&client->fetcher.congestion, DISTANCE_FAR,
						 client->now_ns - lookup->sent_ns, client->now_ns);
		lookup->fall_back_ns = 0;
	}
	lookup->unanswered = 0;
	lookup->heard_ns = client->now_ns;
	if (header->type == OTP_NAME_ANSWER)
		receive_answer(lookup, client, datagram);
	else
		poll_later(lookup, client->now_ns);
}

static void send_query(struct lookup *lookup, struct wayside_client *client)
{
	struct return_path path = {.peer = client->path.peer};
	uint8_t body[NAME_QUERY_MAX_SIZE];

	lookup->query.key = client->key;
	lookup->query.waited_ms = howmany(client->now_ns - lookup->started_ns, NS_PER_MILLISECOND);
	lookup->header.token = client->fetcher.token;
	otp_socket_send(client->socket, &path, &lookup->header, body,
			name_query_encode(&lookup->query, body));
	lookup->sent_ns = client->now_ns;
	lookup->send_ns =
		client->now_ns + MIN(FIRST_REPEAT_NS << MIN(lookup->unanswered, 8), MAX_REPEAT_NS);
	lookup->unanswered++;
}

uint64_t lookup_advance(struct lookup *lookup, struct wayside_client *client)
{
	if (lookup->sent_ns == 0)
		lookup->started_ns = lookup->heard_ns = client->now_ns;

	bool refused = lookup->unanswered > 0 && client_is_refused(client, lookup->heard_ns);
	/* An origin that restarts in mid-body gets the full time to come back. */
	uint64_t patience_ns =
		refused && lookup->query.version == 0 ? REFUSED_NS : client->fetcher.patience_ns;
	uint64_t give_up_ns = lookup->heard_ns + patience_ns;

	if (lookup->fall_back_ns)
		give_up_ns = refused ? 0 : lookup->fall_back_ns;
	if (client->now_ns >= give_up_ns) {
		if (lookup->fall_back_ns)
			conclude(lookup, client);
		else
			lookup->status = client_explain_silence(client, &lookup->error);
		return UINT64_MAX;
	}
	if (client->now_ns >= lookup->send_ns)
		send_query(lookup, client);
	return MIN(lookup->send_ns, give_up_ns);
}
