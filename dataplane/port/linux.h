/* A Linux network interface, as the kernel describes it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/error/error.h"

struct linux_interface {
	uint16_t mtu;
	uint16_t queue_count;
	bool has_unpaired_queues; /* Receive queues that are not `combined` channels. */
	bool is_veth;
	bool is_promiscuous;
	bool merges_frames; /* GRO or LRO. */
	bool strips_vlan_tags;
};

/* Returns 0, or a negative errno if it does not exist or is not Ethernet. */
int linux_interface_describe(const char *name, struct linux_interface *interface,
			     struct error *error);

/* Sets its MTU, and brings it up. */
int linux_interface_prepare(const char *name, uint16_t mtu, struct error *error);

/* Whether it is up and has a carrier. */
bool linux_interface_is_running(const char *name);
