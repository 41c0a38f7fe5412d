/* Looks DNS names up on a thread of its own, since getaddrinfo() may wait for seconds. */
#pragma once

#include "dataplane/cluster/locator.h"

struct resolved_name {
	char name[256];
	const char *failure; /* NULL if the lookup worked */
	size_t count;
	struct ip_address addresses[CLUSTER_MOST_MEMBERS];
};

struct resolution;

/* Begins to look up the `name` of each. Returns NULL if memory or threads are short. */
struct resolution *resolution_start(const struct resolved_name *names, size_t count, bool ipv4);

/* The answers, in the order of the names; NULL until all are in. */
const struct resolved_name *resolution_answers(const struct resolution *resolution);

/* Does not wait for the thread. */
void resolution_free(struct resolution *resolution);
