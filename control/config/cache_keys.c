#include <ctype.h>

#include "control/config/keys.h"
#include "lib/policy/policy.h"
#include "lib/time/clock.h"

#define KEY(name, parse) "cache", #name, config_parse_##parse, CONFIG_FIELD(cache.name)

static int parse_policy(const struct config_value *value, struct error *error)
{
	char *name = config_copy(value->config, value->text);

	for (char *letter = name; *letter; letter++)
		*letter = (char)tolower((unsigned char)*letter);
	*(const char **)value->field = name;
	return policy_check_name(name, error);
}

static const struct config_key keys[] = {
	{"cache", "memory", config_parse_size, CONFIG_FIELD(cache.memory_bytes), .least = 1 << 16,
	 .preset = "256M"},
	{"cache", "policy", parse_policy, CONFIG_FIELD(cache.policy), .preset = "acme"},
	{KEY(objective, choice), CHOICES("bytes", "requests"), .preset = "bytes"},
	{KEY(allow, prefixes), .repeats = true, .reloads = true},
	{"cache", "client_rate", config_parse_rate, CONFIG_FIELD(cache.client_rate_bits_per_second),
	 .reloads = true},
	{"cache", "hold_timeout", config_parse_duration, CONFIG_FIELD(cache.hold_timeout_ns),
	 .least = NS_PER_MILLISECOND, .most = 60 * NS_PER_SECOND, .preset = "250ms",
	 .reloads = true},
	{KEY(max_objects, count), .most = 1 << 30, .preset = "0"},
	{KEY(max_fetches, count), .least = 1, .most = 1 << 24, .preset = "8192"},
	{KEY(verify_threads, count), .most = 64, .preset = "0"},
	{0},
};

const struct config_table cache_table = {.keys = keys};
