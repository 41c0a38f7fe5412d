#include "control/cluster/roster.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/error/log.h"
#include "lib/time/clock.h"

static void add_name(struct roster *roster, const char *text, const struct roster *old)
{
	struct resolved_name *name = &roster->names[roster->name_count++];

	snprintf(name->name, sizeof(name->name), "%s", text);
	for (size_t i = 0; i < old->name_count; i++)
		if (strcmp(old->names[i].name, text) == 0)
			*name = old->names[i];
}

int roster_configure(struct roster *roster, const struct cluster_config *config,
		     struct error *error)
{
	struct roster fresh = {
		.listed = calloc(config->peers.count + 1, sizeof(*fresh.listed)),
		.names = calloc(config->peers.count + 1, sizeof(*fresh.names)),
		.ipv4 = ip_address_is_ipv4(&config->self),
		.interval_us = config->resolve_interval_ns / NS_PER_MICROSECOND,
	};

	if (!fresh.listed || !fresh.names) {
		roster_free(&fresh);
		return error_set(error, ENOMEM, "there is no memory for the list of peers");
	}
	for (size_t i = 0; i < config->peers.count; i++) {
		const char *text = config->peers.items[i];

		if (ip_address_parse(&fresh.listed[fresh.listed_count], text, NULL) == 0)
			fresh.listed_count++;
		else
			add_name(&fresh, text, roster);
	}
	roster_free(roster);
	*roster = fresh;
	return 0;
}

void roster_free(struct roster *roster)
{
	resolution_free(roster->resolution);
	free(roster->names);
	free(roster->listed);
}

static void take_answer(struct resolved_name *name, const struct resolved_name *answer)
{
	if (!answer->failure) {
		*name = *answer;
		return;
	}
	if (!name->failure)
		log_warning("cannot resolve the peer %s: %s; keeping its %zu known addresses",
			    name->name, answer->failure, name->count);
	name->failure = answer->failure;
}

bool roster_tick(struct roster *roster, uint64_t now_us)
{
	if (!roster->resolution && roster->name_count && now_us >= roster->next_resolution_us) {
		roster->resolution =
			resolution_start(roster->names, roster->name_count, roster->ipv4);
		roster->next_resolution_us = now_us + roster->interval_us;
	}
	const struct resolved_name *answers =
		roster->resolution ? resolution_answers(roster->resolution) : NULL;

	if (!answers)
		return false;
	for (size_t i = 0; i < roster->name_count; i++)
		take_answer(&roster->names[i], &answers[i]);
	resolution_free(roster->resolution);
	roster->resolution = NULL;
	return true;
}

const struct ip_address *roster_address(const struct roster *roster, size_t index)
{
	if (index < roster->listed_count)
		return &roster->listed[index];
	index -= roster->listed_count;
	for (size_t i = 0; i < roster->name_count; index -= roster->names[i++].count)
		if (index < roster->names[i].count)
			return &roster->names[i].addresses[index];
	return NULL;
}
