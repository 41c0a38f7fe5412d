#include "lib/router/interface.h"

#include "lib/router/scope.h"

static struct ip_prefix link_local_of(const struct mac_address *mac)
{
	struct ip_prefix prefix = {{.bytes = {0xfe, 0x80, [11] = 0xff, 0xfe}}, 64};

	memcpy(&prefix.address.bytes[8], &mac->bytes[0], 3);
	memcpy(&prefix.address.bytes[13], &mac->bytes[3], 3);
	prefix.address.bytes[8] ^= 0x02;
	return prefix;
}

void interface_set_mac(struct interface *interface, const struct mac_address *mac)
{
	bool has_ipv6 = false;

	interface->mac = *mac;
	for (unsigned i = 0; i < interface->address_count; i++) {
		const struct ip_address *address = &interface->addresses[i].address;

		if (ip_address_is_ipv4(address))
			continue;
		if (address_is_link_local(address))
			return;
		has_ipv6 = true;
	}
	if (has_ipv6)
		interface->addresses[interface->address_count++] = link_local_of(mac);
}

bool interface_has_address(const struct interface *interface, const struct ip_address *address)
{
	for (unsigned i = 0; i < interface->address_count; i++)
		if (ip_address_equal(&interface->addresses[i].address, address))
			return true;
	return false;
}

bool interface_has_broadcast(const struct interface *interface, const struct ip_address *address)
{
	struct ip_address broadcast;

	for (unsigned i = 0; i < interface->address_count; i++)
		if (prefix_broadcast(&interface->addresses[i], &broadcast) &&
		    ip_address_equal(&broadcast, address))
			return true;
	return false;
}

const struct ip_prefix *interface_subnet_of(const struct interface *interface,
					    const struct ip_address *address)
{
	const struct ip_prefix *best = NULL;

	for (unsigned i = 0; i < interface->address_count; i++) {
		const struct ip_prefix *subnet = &interface->addresses[i];

		if (ip_prefix_contains(subnet, address) && (!best || subnet->length > best->length))
			best = subnet;
	}
	return best;
}

const struct ip_address *interface_source_for(const struct interface *interface,
					      const struct ip_address *peer)
{
	const struct ip_prefix *subnet = interface_subnet_of(interface, peer);

	if (subnet)
		return &subnet->address;
	for (unsigned i = 0; i < interface->address_count; i++) {
		const struct ip_address *address = &interface->addresses[i].address;

		if (ip_address_is_ipv4(address) == ip_address_is_ipv4(peer) &&
		    (address_is_routable(address) || !address_is_routable(peer)))
			return address;
	}
	return NULL;
}

const struct interface *interfaces_find_name(const struct interfaces *interfaces, const char *name)
{
	for (unsigned i = 0; i < interfaces->count; i++)
		if (strcmp(interfaces->items[i].name, name) == 0)
			return &interfaces->items[i];
	return NULL;
}

const struct interface *interfaces_find_owner(const struct interfaces *interfaces,
					      const struct ip_address *address)
{
	for (unsigned i = 0; i < interfaces->count; i++)
		if (interface_has_address(&interfaces->items[i], address))
			return &interfaces->items[i];
	return NULL;
}

const struct interface *interfaces_find_subnet(const struct interfaces *interfaces,
					       const struct ip_address *address)
{
	const struct interface *best = NULL;
	int best_length = -1;

	for (unsigned i = 0; i < interfaces->count; i++) {
		const struct ip_prefix *subnet =
			interface_subnet_of(&interfaces->items[i], address);

		if (subnet && subnet->length > best_length) {
			best = &interfaces->items[i];
			best_length = subnet->length;
		}
	}
	return best;
}
