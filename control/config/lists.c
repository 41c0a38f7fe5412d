/* Parsers of values that hold several items. */
#include <errno.h>
#include <sched.h>

#include "control/config/settings.h"
#include "lib/text/reader.h"
#include "lib/text/units.h"

#define BLANKS " \t"

/* Cuts the next item, which may be in quotes, out of *rest. Returns NULL after the last. */
static char *next_item(char **rest, const char *separators)
{
	char *item = *rest + strspn(*rest, separators);
	char *end = config_find_closing_quote(item);

	if (*item == '\0')
		return NULL;
	if (end) {
		*rest = end + config_quote_size(end);
		item += config_quote_size(item);
	} else {
		end = item + strcspn(item, separators);
		*rest = end + (*end != '\0');
	}
	*end = '\0';
	return text_trim(item);
}

static int append_words(const struct config_value *value, const char *separators)
{
	struct config_words *words = value->field;
	char *rest = config_copy(value->config, value->text);

	for (char *item; (item = next_item(&rest, separators));)
		*CONFIG_APPEND(value->config, words) = item;
	return 0;
}

int config_parse_words(const struct config_value *value, struct error *error)
{
	return append_words(value, "," BLANKS);
}

int config_parse_arguments(const struct config_value *value, struct error *error)
{
	return append_words(value, BLANKS);
}

int config_parse_prefixes(const struct config_value *value, struct error *error)
{
	struct config_prefixes *prefixes = value->field;
	char *rest = config_copy(value->config, value->text);
	int status = 0;

	for (char *item; !status && (item = next_item(&rest, "," BLANKS));)
		status = ip_prefix_parse(CONFIG_APPEND(value->config, prefixes), item, error);
	return status;
}

static int append_cpu_range(struct config_cpus *cpus, char *range, struct error *error)
{
	char *dash = strchr(range, '-');
	uint64_t first, last;

	if (dash)
		*dash = '\0';
	if (parse_count(text_trim(range), 0, CPU_SETSIZE - 1, &first, NULL) ||
	    parse_count(dash ? text_trim(dash + 1) : range, first, CPU_SETSIZE - 1, &last, NULL))
		return error_set(error, EINVAL, "write the CPUs' numbers, as in 1,2 or 2-5");
	for (; first <= last; first++) {
		if (cpus->count == CONFIG_MAX_WORKERS)
			return error_set(error, EINVAL, "there can be at most %d",
					 CONFIG_MAX_WORKERS);
		cpus->cpus[cpus->count++] = first;
	}
	return 0;
}

int config_parse_cpus(const struct config_value *value, struct error *error)
{
	struct config_cpus *cpus = value->field;
	char *rest = config_copy(value->config, value->text);
	int status = 0;

	*cpus = (struct config_cpus){0};
	for (char *item; !status && (item = next_item(&rest, ","));)
		status = append_cpu_range(cpus, item, error);
	return status;
}
