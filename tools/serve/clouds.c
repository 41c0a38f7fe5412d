#include "tools/serve/clouds.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/cloud/announcer.h"
#include "lib/error/log.h"
#include "tools/cli/loop.h"

#define MAX_MEMBERS 64U

struct cloud {
	const char *name;
	struct otp_socket *socket;
	struct announcer *announcer;
	uint64_t abandoned;
	struct return_path members[MAX_MEMBERS];
};

struct clouds {
	struct otp_socket *socket;
	const struct signing_key *key;
	struct event *timer;
	unsigned int count;
	struct cloud all[SERVE_MAX_CLOUDS];
};

static void send_update(void *context, unsigned int member, const struct otp_header *header,
			const void *record, size_t size)
{
	const struct cloud *cloud = context;

	otp_socket_send(cloud->socket, &cloud->members[member], header, record, size);
}

static void send_due(evutil_socket_t descriptor, short what, void *context)
{
	struct clouds *clouds = context;

	for (struct cloud *cloud = clouds->all; cloud < clouds->all + clouds->count; cloud++) {
		if (announcer_run(cloud->announcer, site_wall_ms()))
			loop_schedule(clouds->timer, ANNOUNCER_INTERVAL_MS);
		if (announcer_counters(cloud->announcer).abandoned > cloud->abandoned)
			log_warning("the cloud %s never confirmed an update", cloud->name);
		cloud->abandoned = announcer_counters(cloud->announcer).abandoned;
	}
	otp_socket_flush(clouds->socket);
}

struct clouds *clouds_create(struct event_base *events, struct otp_socket *socket,
			     const struct signing_key *key)
{
	struct clouds *clouds = calloc(1, sizeof(*clouds));

	if (!clouds || !(clouds->timer = evtimer_new(events, send_due, clouds))) {
		free(clouds);
		return NULL;
	}
	clouds->socket = socket;
	clouds->key = key;
	return clouds;
}

void clouds_free(struct clouds *clouds)
{
	if (!clouds)
		return;
	for (unsigned int i = 0; i < clouds->count; i++)
		announcer_free(clouds->all[i].announcer);
	event_free(clouds->timer);
	free(clouds);
}

static int parse_member(struct return_path *path, const char *text, const union endpoint *local,
			struct error *error)
{
	int result = endpoint_parse(&path->peer, text, NULL, OTP_PORT, NULL, error);
	bool takes_both =
		local->any.sa_family == AF_INET6 && IN6_IS_ADDR_UNSPECIFIED(&local->ipv6.sin6_addr);

	if (result == 0 && !takes_both && endpoint_is_ipv4(local) != endpoint_is_ipv4(&path->peer))
		return error_set(error, EINVAL, "%s and --listen differ in IP version", text);
	return result;
}

int clouds_add(struct clouds *clouds, const char *members, const union endpoint *local,
	       struct error *error)
{
	struct cloud *cloud = &clouds->all[clouds->count];
	unsigned int count = 0;
	uint64_t seed;

	for (const char *next = members; *(next += strspn(next, ", ")); count++) {
		char text[ENDPOINT_TEXT_SIZE];
		int length = (int)strcspn(next, ", "), result;

		if (count == MAX_MEMBERS)
			return error_set(error, EINVAL, "--cloud takes at most %u members",
					 MAX_MEMBERS);
		snprintf(text, sizeof(text), "%.*s", length, next);
		if ((result = parse_member(&cloud->members[count], text, local, error)) < 0)
			return result;
		next += length;
	}
	if (count == 0)
		return error_set(error, EINVAL, "--cloud needs the address of at least one member");
	arc4random_buf(&seed, sizeof(seed));
	cloud->name = members;
	cloud->socket = clouds->socket;
	cloud->announcer = announcer_create(count, send_update, cloud, seed);
	if (!cloud->announcer)
		return error_set(error, ENOMEM, "out of memory");
	clouds->count++;
	return 0;
}

void clouds_announce(void *context, const struct name_record *record)
{
	struct clouds *clouds = context;
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size = name_record_sign(record, clouds->key, bytes);

	for (unsigned int i = 0; i < clouds->count; i++)
		if (size < 0 || announcer_publish(clouds->all[i].announcer, bytes, size) < 0)
			log_warning("out of memory: the cloud %s misses an update",
				    clouds->all[i].name);
	loop_schedule(clouds->timer, 0);
}

void clouds_receive(struct clouds *clouds, const struct otp_header *acknowledgement)
{
	for (unsigned int i = 0; i < clouds->count; i++) {
		int status = announcer_receive(clouds->all[i].announcer, acknowledgement);

		if (status > 0)
			log_warning("the cloud %s refused an update (status %d); check both clocks",
				    clouds->all[i].name, status);
	}
}
