#include "lib/cluster/carp.h"

#include <endian.h>
#include <stdlib.h>

#define SHARE_SAMPLES 4096

struct carp {
	const struct members *members;
	member_id self;
};

static member_id owner_of_word(const struct members *members, uint64_t word)
{
	member_id owner = MEMBER_NONE;
	uint64_t best = 0;

	for (size_t i = 0; i < members->count; i++) {
		uint64_t score = hash_mix(word ^ members->list[i].id);

		if (score >= best && members->list[i].alive) {
			best = score;
			owner = members->list[i].id;
		}
	}
	return owner;
}

member_id carp_owner_of(const struct members *members, const struct guoid *guoid)
{
	uint64_t word;

	memcpy(&word, guoid->bytes, sizeof(word));
	return owner_of_word(members, be64toh(word));
}

static void *create(const struct scheme_parameters *parameters, struct error *error)
{
	struct carp *carp = malloc(sizeof(*carp));

	if (!carp) {
		error_format(error, "out of memory");
		return NULL;
	}
	*carp = (struct carp){parameters->members, parameters->self};
	return carp;
}

/* A member that is asked never passes the request on, even if it would name another owner. */
static struct scheme_route route(void *state, struct scheme_request *request, uint64_t now_us)
{
	const struct carp *carp = state;

	if (request->held)
		return (struct scheme_route){.action = SCHEME_SERVE};
	if (request->from != MEMBER_NONE)
		return (struct scheme_route){.action = SCHEME_ORIGIN};

	member_id owner = carp_owner_of(carp->members, &request->guoid);

	if (owner == carp->self || owner == MEMBER_NONE)
		return (struct scheme_route){.action = SCHEME_ORIGIN};
	return (struct scheme_route){SCHEME_PEER, owner};
}

static bool keep_all(void *state, const struct scheme_request *request, struct scheme_reply *reply,
		     uint64_t now_us)
{
	return true;
}

/* Whoever goes to the origin is the owner, or stands in for one that did not answer. */
static bool keep_own(void *state, const struct scheme_request *request, struct scheme_reply *reply,
		     uint64_t now_us)
{
	return reply->from == MEMBER_NONE;
}

static void describe(const void *state, const struct scheme_report *report)
{
	const struct members *members = ((const struct carp *)state)->members;
	unsigned int *owned = calloc(members->count, sizeof(*owned));

	if (!owned)
		return;
	for (uint64_t sample = 0; sample < SHARE_SAMPLES; sample++) {
		const struct member *owner =
			members_find(members, owner_of_word(members, hash_mix(sample)));

		if (owner)
			owned[owner - members->list]++;
	}
	for (size_t i = 0; i < members->count && i < report->row_limit; i++) {
		report->row(report->context, "owners");
		report->member(report->context, "member", members->list[i].id);
		report->real(report->context, "share", (double)owned[i] / SHARE_SAMPLES);
	}
	free(owned);
}

static const char *const no_settings[] = {NULL};

const struct scheme carp_all_scheme = {
	.name = "carp-all",
	.setting_keys = no_settings,
	.create = create,
	.destroy = free,
	.route = route,
	.reply = keep_all,
	.describe = describe,
};

const struct scheme carp_owner_scheme = {
	.name = "carp-owner",
	.setting_keys = no_settings,
	.create = create,
	.destroy = free,
	.route = route,
	.reply = keep_own,
	.describe = describe,
};
