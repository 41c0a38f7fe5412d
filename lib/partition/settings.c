#include "lib/partition/settings.h"

#include <errno.h>
#include <stdio.h>

#include "lib/cluster/settings.h"
#include "lib/text/choice.h"
#include "lib/text/units.h"

#define US_PER_SECOND UINT64_C(1000000)
#define MOST_WORDS    (PARTITION_MAX + 1)

const char *const partition_setting_keys[] = {
	"place",	 "neighbors",	       "poll_interval",	 "learning_period",
	"reroute_time",	 "congestion_rate",    "promote_after",	 "hashing",
	"cpu_threshold", "capacity_threshold", "load_threshold", NULL,
};

const char *const direction_names[] = {"none", "north", "south", "east", "west", NULL};

struct words {
	char text[512];
	char *list[MOST_WORDS];
	size_t count;
};

static int split(struct words *words, const char *text, struct error *error)
{
	char *rest;

	if ((size_t)snprintf(words->text, sizeof(words->text), "%s", text) >= sizeof(words->text))
		return error_set(error, EINVAL, "the value is too long");
	words->count = 0;
	for (char *word = strtok_r(words->text, " \t,", &rest); word;
	     word = strtok_r(NULL, " \t,", &rest)) {
		if (words->count == MOST_WORDS)
			return error_set(error, EINVAL, "the value is too long");
		words->list[words->count++] = word;
	}
	return 0;
}

static int read_place(struct partition_settings *settings, const struct words *words,
		      struct error *error)
{
	struct partition_place place = {0};
	uint64_t partition;

	if (words->count < 2 || words->count > 3)
		return error_set(
			error, EINVAL,
			"give an address or prefix, a partition and perhaps a direction, as "
			"in \"192.0.2.1 2 north\"");
	if (settings->place_count == PARTITION_MAX_PLACES)
		return error_set(error, EINVAL, "there are more than %d; name members by prefix",
				 PARTITION_MAX_PLACES);
	if (ip_prefix_parse(&place.members, words->list[0], error) < 0 ||
	    parse_count(words->list[1], 1, PARTITION_MAX, &partition, error) < 0)
		return -EINVAL;
	place.partition = (uint8_t)partition;
	while (words->count == 3 &&
	       !choice_matches(direction_names[place.direction], words->list[2]))
		if (++place.direction == DIRECTION_COUNT)
			return error_set(error, EINVAL, "\"%s\" is not north, south, east or west",
					 words->list[2]);
	settings->places[settings->place_count++] = place;
	return 0;
}

static int read_neighbors(struct partition_settings *settings, const struct words *words,
			  struct error *error)
{
	uint64_t first = 0;

	if (words->count < 2)
		return error_set(error, EINVAL,
				 "give a partition and then those beside it, as in \"2 1 3\"");
	for (size_t i = 0; i < words->count; i++) {
		uint64_t partition;

		if (parse_count(words->list[i], 1, PARTITION_MAX, &partition, error) < 0)
			return -EINVAL;
		if (i == 0)
			first = partition;
		settings->neighbors[first] |= UINT64_C(1) << partition;
		settings->neighbors[partition] |= UINT64_C(1) << first;
	}
	return 0;
}

static int read_geography(struct partition_settings *settings,
			  const struct scheme_parameters *parameters, struct error *error)
{
	for (size_t i = 0; i < parameters->setting_count; i++) {
		const struct scheme_setting *setting = &parameters->settings[i];
		bool is_place = strcmp(setting->key, "place") == 0;
		struct words words;

		if (!is_place && strcmp(setting->key, "neighbors") != 0)
			continue;
		if (split(&words, setting->value, error) < 0 ||
		    (is_place ? read_place : read_neighbors)(settings, &words, error) < 0) {
			error_prefix(error, "%s: ", setting->key);
			return -EINVAL;
		}
	}
	if (!setting_text(parameters, "neighbors"))
		memset(settings->neighbors, 0xff, sizeof(settings->neighbors));
	return 0;
}

static int read_period(const struct scheme_parameters *parameters, const char *key,
		       uint64_t *period_us, struct error *error)
{
	if (setting_duration_us(parameters, key, period_us, error) < 0)
		return -EINVAL;
	if (*period_us < US_PER_SECOND / 10 || *period_us > 86400 * US_PER_SECOND)
		return error_set(error, EINVAL, "%s: must be from 100ms to 1d", key);
	return 0;
}

int partition_settings_read(struct partition_settings *settings,
			    const struct scheme_parameters *parameters, struct error *error)
{
	static const char *const hashings[] = {"static", "dynamic", NULL};

	*settings = (struct partition_settings){
		.poll_us = US_PER_SECOND,
		.learning_us = 10 * US_PER_SECOND,
		.reroute_us = 3 * US_PER_SECOND,
		.promote_after = 8,
		.dynamic = 1,
		.cpu_threshold = 0.9,
		.capacity_threshold = 0.9,
		.load_threshold = 1.1,
	};
	if (read_geography(settings, parameters, error) < 0 ||
	    read_period(parameters, "poll_interval", &settings->poll_us, error) < 0 ||
	    read_period(parameters, "learning_period", &settings->learning_us, error) < 0 ||
	    read_period(parameters, "reroute_time", &settings->reroute_us, error) < 0 ||
	    setting_count(parameters, "congestion_rate", 0, UINT32_MAX, &settings->congestion_rate,
			  error) < 0 ||
	    setting_count(parameters, "promote_after", 1, UINT32_MAX, &settings->promote_after,
			  error) < 0 ||
	    setting_choice(parameters, "hashing", hashings, &settings->dynamic, error) < 0 ||
	    setting_real(parameters, "cpu_threshold", 0, 1, &settings->cpu_threshold, error) < 0 ||
	    setting_real(parameters, "capacity_threshold", 0, 1, &settings->capacity_threshold,
			 error) < 0)
		return -EINVAL;
	return setting_real(parameters, "load_threshold", 1, 1000, &settings->load_threshold,
			    error);
}

struct partition_place partition_settings_place(const struct partition_settings *settings,
						const struct ip_address *member)
{
	struct partition_place best = {.partition = 1};

	for (size_t i = 0; i < settings->place_count; i++) {
		const struct partition_place *place = &settings->places[i];

		if (ip_prefix_contains(&place->members, member) &&
		    place->members.length >= best.members.length)
			best = *place;
	}
	return best;
}
