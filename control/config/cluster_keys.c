#include <ctype.h>
#include <errno.h>

#include "control/config/keys.h"
#include "lib/cluster/schemes.h"
#include "lib/text/choice.h"
#include "lib/time/clock.h"

#define MOST_KEYS 128

static struct config_key keys[MOST_KEYS] = {
	{"cluster", "scheme", config_parse_text, CONFIG_FIELD(cluster.scheme), .preset = "none"},
	{"cluster", "self", config_parse_address, CONFIG_FIELD(cluster.self)},
	{"cluster", "peers", config_parse_words, CONFIG_FIELD(cluster.peers), .repeats = true,
	 .reloads = true},
	{"cluster", "key_file", config_parse_path, CONFIG_FIELD(cluster.key_file), .reloads = true},
	{"cluster", "accept_key_file", config_parse_path, CONFIG_FIELD(cluster.accept_key_file),
	 .reloads = true},
	{"cluster", "timeout", config_parse_duration, CONFIG_FIELD(cluster.timeout_ns),
	 .preset = "250ms", .least = 10 * NS_PER_MILLISECOND, .most = 10 * NS_PER_SECOND},
	{"cluster", "probe_interval", config_parse_duration,
	 CONFIG_FIELD(cluster.probe_interval_ns), .preset = "250ms",
	 .least = 20 * NS_PER_MILLISECOND, .most = 60 * NS_PER_SECOND, .reloads = true},
	{"cluster", "resolve_interval", config_parse_duration,
	 CONFIG_FIELD(cluster.resolve_interval_ns), .preset = "10s",
	 .least = 100 * NS_PER_MILLISECOND, .most = 86400 * NS_PER_SECOND, .reloads = true},
	{"cluster", "max_transfers", config_parse_count, CONFIG_FIELD(cluster.max_transfers),
	 .preset = "1024", .least = 1, .most = 65536},
	{"cluster", "max_locations", config_parse_count, CONFIG_FIELD(cluster.max_locations),
	 .preset = "65536", .least = 64, .most = 1 << 26},
};

static int parse_scheme_setting(const struct config_value *value, struct error *error)
{
	*CONFIG_APPEND(value->config, &value->config->cluster.settings) =
		(struct scheme_setting){value->key->name, config_copy(value->config, value->text)};
	return 0;
}

static void add_key(const char *name, bool repeats)
{
	struct config_key *key = keys;

	while (key->name && strcmp(key->name, name) != 0)
		key++;
	if (!key->name && key < &keys[MOST_KEYS - 1])
		*key = (struct config_key){"cluster", name, parse_scheme_setting,
					   CONFIG_FIELD(cluster.settings), .repeats = repeats};
}

/* Each scheme lists its own keys, for the simulator too. */
__attribute__((constructor)) static void add_scheme_keys(void)
{
	for (size_t i = 0; scheme_at(i); i++)
		for (const char *const *name = scheme_at(i)->setting_keys; *name; name++)
			add_key(*name, scheme_setting_repeats(scheme_at(i), *name));
}

static bool has_address(const struct config *config, const struct ip_address *address)
{
	for (unsigned port = 0; port < config->port_count; port++) {
		const struct config_prefixes *addresses = &config->ports[port].addresses;

		for (size_t i = 0; i < addresses->count; i++)
			if (ip_address_equal(&addresses->items[i].address, address))
				return true;
	}
	return false;
}

/* A name's last label is never all digits, so a mistyped address is not taken for one. */
static bool is_host_name(const char *text)
{
	const char *dot = strrchr(text, '.');
	const char *last_label = dot ? dot + 1 : text;

	for (const char *at = text; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("-._", *at))
			return false;
	return strlen(text) < 256 && (!*last_label || last_label[strspn(last_label, "0123456789")]);
}

static int check_peers(const struct config *config, struct error *error)
{
	const struct cluster_config *cluster = &config->cluster;

	for (size_t i = 0; i < cluster->peers.count; i++) {
		const char *peer = cluster->peers.items[i];
		struct ip_address address;

		if (is_host_name(peer))
			continue;
		if (ip_address_parse(&address, peer, NULL) < 0)
			return config_fail(config, "cluster", "peers", error,
					   "`%s` is neither an address nor a DNS name; give it "
					   "without a port or a prefix length",
					   peer);
		if (ip_address_is_ipv4(&address) != ip_address_is_ipv4(&cluster->self))
			return config_fail(
				config, "cluster", "peers", error,
				"%s and `self` are of different IP versions; a cluster uses one",
				peer);
	}
	return 0;
}

static int finish(struct config *config, struct error *error)
{
	static const char *const required[] = {"self", "peers", "key_file", NULL};
	const struct cluster_config *cluster = &config->cluster;

	if (choice_matches("none", cluster->scheme))
		return 0;

	const struct scheme *scheme = scheme_find(cluster->scheme, error);

	if (!scheme) {
		config_blame(config, "cluster", "scheme", error);
		return -EINVAL;
	}
	for (const char *const *key = required; *key; key++)
		if (!config_is_set(config, "cluster", *key))
			return config_fail(config, "cluster", "scheme", error,
					   "a cluster also needs `%s`", *key);
	for (size_t i = 0; i < cluster->settings.count; i++)
		if (!scheme_has_setting(scheme, cluster->settings.items[i].key))
			return config_fail(config, "cluster", cluster->settings.items[i].key, error,
					   "the scheme %s has no such setting; remove it",
					   scheme->name);
	if (!has_address(config, &cluster->self))
		return config_fail(config, "cluster", "self", error,
				   "no port has this address; add it as an `address` of the port "
				   "that leads to the peers");
	return check_peers(config, error);
}

const struct config_table cluster_table = {.keys = keys, .finish = finish};
