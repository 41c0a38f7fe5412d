#include <errno.h>

#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/top/top.h"

#define ANSWER_TIMEOUT_S 5

static json_t *ask(const char *command, struct error *error)
{
	return cli_request(json_pack("{s:s}", "command", command), ANSWER_TIMEOUT_S, error);
}

/* An appliance without the feature refuses the command, and the list is left out. */
static void add_list(json_t *stats, const char *command, const char *list)
{
	json_t *reply = ask(command, NULL);

	if (json_is_array(json_object_get(reply, list)))
		json_object_set(stats, list, json_object_get(reply, list));
	json_decref(reply);
}

/* A counter that went back belongs to a restarted appliance, and counts from 0. */
static double growth(const json_t *before, const json_t *after, const char *name)
{
	double earlier = json_number_value(json_object_get(before, name));
	double later = json_number_value(json_object_get(after, name));

	return later >= earlier ? later - earlier : later;
}

static void set_real(json_t *object, const char *name, double value)
{
	json_object_set_new(object, name, json_real(value));
}

static void set_rate(json_t *object, const char *name, double amount, double seconds)
{
	json_object_set_new(object, name, json_integer((json_int_t)(amount / seconds + 0.5)));
}

static void set_share(json_t *object, const char *name, double part, double whole)
{
	json_object_set_new(object, name,
			    whole > 0 ? json_real(part < whole ? part / whole : 1) : json_null());
}

static json_t *compare_totals(const json_t *before, const json_t *after, double seconds)
{
	double requests = growth(before, after, "requests"), drops = 0;
	double saved_bytes = growth(before, after, "hit_bytes");
	double missed_bytes = growth(before, after, "miss_bytes");
	json_t *rates = json_object(), *count;
	const char *reason;

	json_object_foreach (json_object_get(after, "drops"), reason, count)
		drops += growth(json_object_get(before, "drops"), json_object_get(after, "drops"),
				reason);
	set_real(rates, "seconds", seconds);
	set_rate(rates, "requests_per_second", requests, seconds);
	set_share(rates, "hit_rate", requests - growth(before, after, "misses"), requests);
	set_share(rates, "byte_hit_rate", saved_bytes, saved_bytes + missed_bytes);
	set_rate(rates, "hit_bytes_per_second", saved_bytes, seconds);
	set_rate(rates, "miss_bytes_per_second", missed_bytes, seconds);
	set_rate(rates, "drops_per_second", drops, seconds);
	return rates;
}

static void compare_port(const json_t *before, json_t *after, double seconds)
{
	static const char *const counters[] = {"rx_packets", "tx_packets", "rx_bytes", "tx_bytes"};
	char name[32];

	for (size_t i = 0; i < sizeof(counters) / sizeof(*counters); i++) {
		snprintf(name, sizeof(name), "%s_per_second", counters[i]);
		set_rate(after, name, growth(before, after, counters[i]), seconds);
	}
}

static void compare_worker(const json_t *before, json_t *after, double seconds)
{
	set_share(after, "load", growth(before, after, "busy_ns"), seconds * NS_PER_SECOND);
	set_rate(after, "packets_per_second", growth(before, after, "packets"), seconds);
}

static void compare(const json_t *before, json_t *after, double seconds)
{
	json_t *row;
	size_t i;

	json_object_set_new(after, "rates", compare_totals(before, after, seconds));
	json_array_foreach (json_object_get(after, "ports"), i, row)
		compare_port(json_array_get(json_object_get(before, "ports"), i), row, seconds);
	json_array_foreach (json_object_get(after, "workers"), i, row)
		compare_worker(json_array_get(json_object_get(before, "workers"), i), row, seconds);
}

int reading_advance(struct reading *reading, struct error *error)
{
	struct reading last = *reading;

	reading->stats = ask("stats", error);
	reading->time_ns = clock_monotonic_ns();
	if (reading->stats) {
		add_list(reading->stats, "experts", "experts");
		add_list(reading->stats, "cluster status", "members");
	}
	if (reading->stats && last.stats)
		compare(last.stats, reading->stats,
			(double)(reading->time_ns - last.time_ns) / NS_PER_SECOND);
	json_decref(last.stats);
	return reading->stats ? 0 : -EIO;
}

double reading_rate(const struct reading *reading, const char *name)
{
	return json_number_value(json_object_get(json_object_get(reading->stats, "rates"), name));
}
