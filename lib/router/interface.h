/* A place where the appliance has addresses: a port, a VLAN on a port, or a whole bridge. */
#pragma once

#include "lib/net/address.h"
#include "lib/router/wire.h"

#define MAX_INTERFACES		64
#define INTERFACE_MAX_ADDRESSES 32
#define INTERFACE_NAME_SIZE	64
#define NO_INTERFACE		UINT8_MAX

struct interface {
	struct mac_address mac;
	uint16_t vlan; /* 0: untagged. */
	uint16_t mtu;
	uint8_t index;
	uint8_t address_count;
	uint64_t ports; /* A bit for each. Only a bridge has more than one. */
	struct ip_prefix addresses[INTERFACE_MAX_ADDRESSES + 1]; /* One is for the link-local. */
	char name[INTERFACE_NAME_SIZE];
};

/* Constant once the appliance runs, but for `up`, which is the control thread's. */
struct interfaces {
	unsigned count;
	uint64_t up; /* A bit for each. */
	struct interface items[MAX_INTERFACES];
};

static inline uint64_t interface_bit(unsigned index)
{
	return UINT64_C(1) << index;
}

/* Sets the MAC. If there are IPv6 addresses but no link-local one, derives that from it. */
void interface_set_mac(struct interface *interface, const struct mac_address *mac);

bool interface_has_address(const struct interface *interface, const struct ip_address *address);

/* Whether this is the broadcast address of one of its subnets. */
bool interface_has_broadcast(const struct interface *interface, const struct ip_address *address);

/* Its longest subnet that holds the address, or NULL. */
const struct ip_prefix *interface_subnet_of(const struct interface *interface,
					    const struct ip_address *address);

/* Its best address from which to talk to `peer`, or NULL if none has that version and scope. */
const struct ip_address *interface_source_for(const struct interface *interface,
					      const struct ip_address *peer);

/* These return NULL if there is none. */
const struct interface *interfaces_find_name(const struct interfaces *interfaces, const char *name);
const struct interface *interfaces_find_owner(const struct interfaces *interfaces,
					      const struct ip_address *address);
const struct interface *interfaces_find_subnet(const struct interfaces *interfaces,
					       const struct ip_address *address);
