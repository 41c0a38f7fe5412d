/* Parsers of single values. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "control/config/keys.h"
#include "lib/text/choice.h"
#include "lib/text/suggest.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"

static uint64_t largest_value(const struct config_key *key)
{
	return key->most ? key->most : UINT64_MAX >> (64 - 8 * key->size);
}

static int store_integer(const struct config_value *value, uint64_t number)
{
	switch (value->key->size) {
	case sizeof(uint8_t):
		*(uint8_t *)value->field = number;
		break;
	case sizeof(uint16_t):
		*(uint16_t *)value->field = number;
		break;
	case sizeof(uint32_t):
		*(uint32_t *)value->field = number;
		break;
	default:
		*(uint64_t *)value->field = number;
	}
	return 0;
}

int config_parse_count(const struct config_value *value, struct error *error)
{
	const struct config_key *key = value->key;
	uint64_t count;
	int status = parse_count(value->text, key->least, largest_value(key), &count, error);

	return status ? status : store_integer(value, count);
}

static const char *format_rate(uint64_t bits_per_second, char text[SIZE_TEXT_SIZE])
{
	snprintf(text, SIZE_TEXT_SIZE, "%gMbit", (double)bits_per_second / 1e6);
	return text;
}

static const char *format_duration(uint64_t time_ns, char text[SIZE_TEXT_SIZE])
{
	snprintf(text, SIZE_TEXT_SIZE, "%gs", (double)time_ns / NS_PER_SECOND);
	return text;
}

static int parse_quantity(const struct config_value *value,
			  int (*parse)(const char *, uint64_t *, struct error *),
			  const char *(*format)(uint64_t, char[SIZE_TEXT_SIZE]),
			  struct error *error)
{
	char bound[SIZE_TEXT_SIZE];
	uint64_t quantity;
	int status = parse(value->text, &quantity, error);

	if (status)
		return status;
	if (quantity < value->key->least)
		return error_set(error, EINVAL, "`%s` is too little; the least is %s", value->text,
				 format(value->key->least, bound));
	if (quantity > largest_value(value->key))
		return error_set(error, EINVAL, "`%s` is too much; the most is %s", value->text,
				 format(largest_value(value->key), bound));
	return store_integer(value, quantity);
}

int config_parse_size(const struct config_value *value, struct error *error)
{
	return parse_quantity(value, parse_size, format_size, error);
}

int config_parse_rate(const struct config_value *value, struct error *error)
{
	return parse_quantity(value, parse_rate, format_rate, error);
}

int config_parse_duration(const struct config_value *value, struct error *error)
{
	return parse_quantity(value, parse_duration, format_duration, error);
}

int config_refuse_choice(const char *text, const char *const *choices, struct error *error)
{
	const char *nearest = suggest_word(text, choices);
	char list[320] = "";

	for (size_t i = 0, used = 0; choices[i] && used < sizeof(list); i++)
		used += snprintf(list + used, sizeof(list) - used, "%s%s", i ? ", " : "",
				 choices[i]);
	if (nearest)
		return error_set(error, EINVAL, "`%.60s` is not one of %s; did you mean `%s`?",
				 text, list, nearest);
	return error_set(error, EINVAL, "`%.60s` is not one of %s", text, list);
}

static int parse_one_of(const struct config_value *value, const char *const *choices,
			struct error *error)
{
	int position = choice_find(choices, value->text);

	if (position < 0)
		return config_refuse_choice(value->text, choices, error);
	return store_integer(value, position);
}

int config_parse_choice(const struct config_value *value, struct error *error)
{
	return parse_one_of(value, value->key->choices, error);
}

int config_parse_switch(const struct config_value *value, struct error *error)
{
	return parse_one_of(value, (const char *const[]){"off", "on", NULL}, error);
}

int config_parse_real(const struct config_value *value, struct error *error)
{
	uint64_t least = value->key->least, most = largest_value(value->key);
	char *end;
	double number = strtod(value->text, &end);

	if (*end != '\0' || !(number >= (double)least && number <= (double)most))
		return error_set(error, EINVAL, "`%s` is not a number from %" PRIu64 " to %" PRIu64,
				 value->text, least, most);
	*(double *)value->field = number;
	return 0;
}

int config_parse_text(const struct config_value *value, struct error *error)
{
	*(const char **)value->field = config_copy(value->config, value->text);
	return 0;
}

int config_parse_path(const struct config_value *value, struct error *error)
{
	const char *file = value->config->path;
	const char *slash = value->line && *value->text != '/' ? strrchr(file, '/') : NULL;
	int folder_length = slash ? (int)(slash + 1 - file) : 0;
	size_t size = folder_length + strlen(value->text) + 1;
	char *path;

	if (*value->text == '~')
		return error_set(error, EINVAL, "only a shell knows `~`; write the whole path");
	path = config_allocate(value->config, size);
	snprintf(path, size, "%.*s%s", folder_length, slash ? file : "", value->text);
	*(const char **)value->field = path;
	return 0;
}

int config_parse_address(const struct config_value *value, struct error *error)
{
	return ip_address_parse(value->field, value->text, error);
}

int config_parse_endpoint(const struct config_value *value, struct error *error)
{
	struct config_endpoint *endpoint = value->field;
	char *host = config_copy(value->config, value->text);
	char *colon = strrchr(host, ':');
	uint64_t port = 0;
	int status;

	*endpoint = (struct config_endpoint){0};
	if (choice_matches("off", host))
		return 0;
	if (colon && *host == '[' && colon[-1] == ']') {
		colon[-1] = '\0';
		host++;
	} else if (!colon || colon == host || colon != strchr(host, ':')) {
		return error_set(error, EINVAL,
				 "`%s` is not an address and a port, such as 127.0.0.1:9621 or "
				 "[::1]:9621",
				 value->text);
	}
	*colon = '\0';
	status = ip_address_parse(&endpoint->address,
				  strcasecmp(host, "localhost") ? host : "127.0.0.1", error);
	if (!status)
		status = parse_count(colon + 1, 1, UINT16_MAX, &port, error);
	endpoint->port = port;
	return status;
}
