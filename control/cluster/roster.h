/* The addresses that [cluster] peers stands for, kept up to date as its DNS names change. */
#pragma once

#include "control/cluster/resolver.h"
#include "control/config/config.h"

struct roster {
	struct ip_address *listed;
	size_t listed_count;
	struct resolved_name *names;
	size_t name_count;
	bool ipv4;
	struct resolution *resolution; /* NULL unless one is under way */
	uint64_t interval_us, next_resolution_us;
};

/*
 * Starts from a zeroed roster, or replaces one; a name that stays keeps its addresses. Returns 0,
 * or -ENOMEM with the roster unchanged.
 */
int roster_configure(struct roster *roster, const struct cluster_config *config,
		     struct error *error);
void roster_free(struct roster *roster);

/* Returns true if new answers have come. A name that fails keeps its last addresses. */
bool roster_tick(struct roster *roster, uint64_t now_us);

/* Each address in turn, then NULL. One may come twice. */
const struct ip_address *roster_address(const struct roster *roster, size_t index);
