#include "lib/router/route_text.h"

#include <errno.h>
#include <strings.h>

#include "lib/router/scope.h"

#define WORD_SIZE 80

/* The word at hand, which is empty at the end, and the text behind it. */
struct words {
	char word[WORD_SIZE];
	const char *rest;
};

static void advance(struct words *words)
{
	const char *start = words->rest + strspn(words->rest, " \t");
	size_t length = strcspn(start, " \t");

	words->rest = start + length;
	if (length >= WORD_SIZE)
		length = WORD_SIZE - 1;
	memcpy(words->word, start, length);
	words->word[length] = '\0';
}

static bool accept_word(struct words *words, const char *keyword)
{
	if (strcasecmp(words->word, keyword) != 0)
		return false;
	advance(words);
	return true;
}

bool route_target_has(const struct route_target *target, const struct route_path *path)
{
	for (unsigned i = 0; i < target->path_count; i++)
		if (memcmp(&target->paths[i], path, sizeof(*path)) == 0)
			return true;
	return false;
}

int route_target_add(struct route_target *target, const struct route_path *path)
{
	unsigned at = 0;

	while (at < target->path_count && memcmp(&target->paths[at], path, sizeof(*path)) < 0)
		at++;
	if (route_target_has(target, path))
		return 0;
	if (target->path_count == ROUTE_MAX_PATHS)
		return -E2BIG;
	memmove(&target->paths[at + 1], &target->paths[at],
		(target->path_count++ - at) * sizeof(*path));
	target->paths[at] = *path;
	return 0;
}

int route_parse_prefix(struct ip_prefix *prefix, const char *text, struct error *error)
{
	char network_text[IP_PREFIX_TEXT_SIZE];
	struct ip_prefix network;
	int status;

	if (strcasecmp(text, "default") == 0)
		text = "0.0.0.0/0";
	else if (strcasecmp(text, "default6") == 0)
		text = "::/0";
	status = ip_prefix_parse(prefix, text, error);
	if (status)
		return status;
	network = ip_prefix_network(prefix);
	if (!ip_address_equal(&network.address, &prefix->address))
		return error_set(error, EINVAL, "%s has host bits set; write %s", text,
				 ip_prefix_format(&network, network_text));
	return 0;
}

/* Returns 1 after `port NAME`, 0 if something else comes, or -EINVAL. */
static int parse_port(struct words *words, const struct interfaces *interfaces, uint32_t *index,
		      struct error *error)
{
	const struct interface *interface;

	if (!accept_word(words, "port") && !accept_word(words, "dev"))
		return 0;
	interface = interfaces_find_name(interfaces, words->word);
	if (!interface)
		return error_set(error, EINVAL, "there is no port `%s` to route by", words->word);
	*index = interface->index;
	advance(words);
	return 1;
}

/* Reads the optional `port NAME` behind a neighbour's address, or else works it out. */
static int place_neighbor(struct words *words, const struct ip_address *address,
			  const struct interfaces *interfaces, uint32_t *index, struct error *error)
{
	const struct interface *interface = interfaces_find_subnet(interfaces, address);
	int status = parse_port(words, interfaces, index, error);
	char text[IP_ADDRESS_TEXT_SIZE];

	if (status < 0)
		return status;
	if (!address_is_unicast(address) ||
	    (interface && interface_has_broadcast(interface, address)))
		return error_set(error, EINVAL, "%s cannot be the address of one host",
				 ip_address_format(address, text));
	if (interfaces_find_owner(interfaces, address))
		return error_set(error, EINVAL, "%s is this appliance's own address",
				 ip_address_format(address, text));
	if (status == 1)
		return 0;
	if (address_is_link_local(address) && !ip_address_is_ipv4(address))
		return error_set(error, EINVAL, "%s is link-local: add `port NAME` behind it",
				 ip_address_format(address, text));
	if (!interface)
		return error_set(error, EINVAL,
				 "%s is on no port's subnet: give a port an address beside it, or "
				 "add `port NAME`",
				 ip_address_format(address, text));
	*index = interface->index;
	return 0;
}

static int parse_gateways(struct words *words, struct route_target *target,
			  const struct interfaces *interfaces, struct error *error)
{
	while (accept_word(words, "via")) {
		struct route_path path;
		int status = ip_address_parse(&path.gateway, words->word, error);

		if (status)
			return status;
		advance(words);
		status = place_neighbor(words, &path.gateway, interfaces, &path.interface, error);
		if (status)
			return status;
		if (route_target_add(target, &path) != 0)
			return error_set(error, EINVAL, "a route has at most %d gateways",
					 ROUTE_MAX_PATHS);
	}
	return 0;
}

static int parse_target(struct words *words, struct route_target *target,
			const struct interfaces *interfaces, struct error *error)
{
	int status = parse_port(words, interfaces, &target->paths[0].interface, error);

	if (status < 0)
		return status;
	if (status == 1) {
		target->kind = ROUTE_CONNECTED;
		target->path_count = 1;
	} else if (accept_word(words, "blackhole")) {
		target->kind = ROUTE_BLACKHOLE;
	} else if (accept_word(words, "unreachable")) {
		target->kind = ROUTE_UNREACHABLE;
	} else {
		target->kind = ROUTE_GATEWAY;
		status = parse_gateways(words, target, interfaces, error);
		if (status)
			return status;
	}
	if (words->word[0] || (target->kind == ROUTE_GATEWAY && target->path_count == 0))
		return error_set(error, EINVAL,
				 "write a route as `0.0.0.0/0 via 198.51.100.1`; in place of `via` "
				 "may stand `port NAME`, `blackhole` or `unreachable`");
	return 0;
}

int route_parse(struct ip_prefix *prefix, struct route_target *target, const char *text,
		const struct interfaces *interfaces, struct error *error)
{
	struct words words = {.rest = text};
	bool is_default, has_ipv4_gateway = false;
	int status;

	*target = (struct route_target){0};
	advance(&words);
	is_default = strcasecmp(words.word, "default") == 0;
	status = route_parse_prefix(prefix, words.word, error);
	if (status)
		return status;
	advance(&words);
	status = parse_target(&words, target, interfaces, error);
	if (status || target->kind != ROUTE_GATEWAY)
		return status;

	for (unsigned i = 0; i < target->path_count; i++)
		has_ipv4_gateway |= ip_address_is_ipv4(&target->paths[i].gateway);
	if (is_default && !has_ipv4_gateway)
		*prefix = (struct ip_prefix){0};
	if (has_ipv4_gateway && !ip_address_is_ipv4(&prefix->address))
		return error_set(error, EINVAL, "an IPv6 prefix needs an IPv6 gateway");
	return 0;
}

int neighbor_parse(struct neighbor_key *key, struct mac_address *mac, const char *text,
		   const struct interfaces *interfaces, struct error *error)
{
	struct words words = {.rest = text};
	int status;

	advance(&words);
	status = ip_address_parse(&key->address, words.word, error);
	if (status)
		return status;
	advance(&words);
	status = mac_parse(mac, words.word, error);
	if (status)
		return status;
	if (!mac_is_station(mac))
		return error_set(error, EINVAL, "%s cannot be the MAC of one station", words.word);
	advance(&words);
	status = place_neighbor(&words, &key->address, interfaces, &key->interface, error);
	if (status == 0 && words.word[0])
		return error_set(error, EINVAL, "write a neighbour as `ADDRESS MAC [port NAME]`");
	return status;
}

const char *route_kind_name(enum route_kind kind)
{
	static const char *const names[] = {"unreachable", "blackhole", "local", "connected",
					    "gateway"};

	return names[kind];
}
