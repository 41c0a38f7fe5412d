/* What members of partitions tell each other, as docs/partitions.md specifies it. Big-endian. */
#pragma once

#include "lib/cluster/scheme.h"

enum partition_message_type {
	PARTITION_POLL = 1,
	PARTITION_STATUS = 2,
	PARTITION_REROUTE = 3,
	PARTITION_TALLY = 4,
	PARTITION_CLAIMS = 5,
	PARTITION_PROPOSE = 6,
	PARTITION_PROMOTE = 7,
	PARTITION_DEMOTE = 8,
	PARTITION_GONE = 9,
};

/* What a request asks of the member that it is sent to. */
enum partition_role {
	ROLE_HOME,
	ROLE_BOUNDARY,
	ROLE_DESIGNATED,
	ROLE_MIGRATION, /* serve it or refuse it */
	ROLE_COUNT,
};

/* Travels with a request for an object. */
struct partition_note {
	uint8_t role;
	uint8_t direction; /* of the cell where the request came in */
	uint8_t rerouted;
	uint8_t source_partition;
};

enum pressure {
	PRESSURE_CPU = 0x01,
	PRESSURE_CAPACITY = 0x02,
	PRESSURE_LOAD = 0x04,
};

struct partition_poll {
	uint64_t designated;
	uint8_t designated_pressure;
	uint32_t mean_load;
} __attribute__((packed));

struct partition_status {
	uint32_t load; /* requests served since the last poll */
	uint8_t pressure;
	uint8_t congested;
} __attribute__((packed));

struct partition_reroute {
	uint32_t duration_ms;
} __attribute__((packed));

#define PARTITION_PREFIXES_PER_MESSAGE 90

/* A tally, and a list of claims, is a row of these. */
struct partition_prefix {
	uint64_t key;
	uint32_t demand;
} __attribute__((packed));

struct partition_promotion {
	struct guoid guoid;
	uint8_t direction;
	uint64_t boundary_cache;
} __attribute__((packed));
