/* Small simulated clusters, for the tests of clouds and partitions. */
#pragma once

#include "lib/random/random.h"
#include "tests/unit/unit.h"
#include "tools/sim/cloud/experiments.h"

#define OBJECT_BYTES 1000
#define SECOND_US    UINT64_C(1000000)

#define SETTINGS(...)                                       \
	.settings = (struct scheme_setting[]){__VA_ARGS__}, \
	.setting_count =                                    \
		sizeof((struct scheme_setting[]){__VA_ARGS__}) / sizeof(struct scheme_setting)

static inline struct network *start_network(const struct network_parameters *parameters)
{
	struct error error;
	struct network *network = network_create(parameters, &error);

	if (!network)
		fail_msg("%s", error.message);
	network_advance(network, SCHEME_TICK_US);
	return network;
}

/* Returns whether some cache answered. */
static inline bool fetch(struct network *network, uint32_t node, uint64_t id)
{
	return network_request(network, node, id, OBJECT_BYTES, NULL);
}

static inline uint64_t copies_stored(const struct network *network)
{
	return network_totals(network).stored_bytes / OBJECT_BYTES;
}

static inline void assert_refused(const struct scheme *scheme, const char *key, const char *value)
{
	struct error error;

	assert_null(network_create(&(struct network_parameters){scheme, SETTINGS({key, value}), 2,
								.cache_bytes = OBJECT_BYTES},
				   &error));
	assert_non_null(strstr(error.message, key));
}

/* Gives node 0 messages of every type and length, from node 1. Returns how many it refused. */
static inline unsigned send_noise(struct network *network, const struct scheme *scheme)
{
	struct random random = random_seeded(7);
	unsigned refused = 0;

	for (uint8_t type = 0; type < 20; type++) {
		for (size_t length = 0; length <= SCHEME_BODY_MAX_BYTES; length++) {
			uint8_t buffer[SCHEME_BODY_MAX_BYTES];
			uint8_t *body = buffer + sizeof(buffer) - length;

			random_fill(&random, body, length);
			refused += !scheme->message(network_scheme_state(network, 0),
						    network_members(network)->list[1].id, type,
						    body, length, network_now_us(network));
			network_settle(network);
		}
	}
	return refused;
}
