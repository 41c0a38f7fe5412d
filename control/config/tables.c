/* All the keys, and which of them a typed name means. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>

#include "control/config/settings.h"
#include "lib/text/suggest.h"

#define LONGEST_PORT_NAME 31

/* In the order in which they finish. */
const struct config_table *const config_tables[] = {
	&appliance_table, &port_table,	  &cache_table,	  &disk_table,
	&route_table,	  &cluster_table, &metrics_table, NULL,
};

static void copy_in_lower_case(char name[CONFIG_NAME_SIZE], const char *typed)
{
	char copy[CONFIG_NAME_SIZE];

	snprintf(copy, sizeof(copy), "%s", typed);
	snprintf(name, CONFIG_NAME_SIZE, "%s", config_unquote(copy));
	for (; *name; name++)
		*name = (char)tolower((unsigned char)*name);
}

static int name_port_section(char section[CONFIG_NAME_SIZE], struct error *error)
{
	char name[CONFIG_NAME_SIZE];
	size_t length;

	copy_in_lower_case(name, section + strlen("port") + (section[strlen("port")] != '\0'));
	length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_-.");
	if (length == 0 || length > LONGEST_PORT_NAME || name[length] != '\0')
		return error_set(error, EINVAL,
				 "[%s]: a port needs a name of up to %d letters, digits, dots and "
				 "dashes, as in [port.lan]",
				 section, LONGEST_PORT_NAME);
	snprintf(section, CONFIG_NAME_SIZE, "port.%s", name);
	return 0;
}

int config_find_section(const char *typed, char section[CONFIG_NAME_SIZE], struct error *error)
{
	char kind[CONFIG_NAME_SIZE];
	struct suggestion suggestion = {.typed = kind};

	copy_in_lower_case(section, typed);
	snprintf(kind, sizeof(kind), "%.*s", (int)strcspn(section, ". \t"), section);
	if (strcmp(kind, "port") == 0)
		return name_port_section(section, error);

	for (const struct config_table *const *table = config_tables; *table; table++) {
		for (const struct config_key *key = (*table)->keys; key->name; key++) {
			if (strcmp(key->section, section) == 0)
				return 0;
			suggestion_offer(&suggestion, key->section);
		}
	}
	return error_set(error, EINVAL, "there is no section [%s]; the nearest is [%s%s]", section,
			 suggestion.nearest,
			 suggestion.nearest && !strcmp(suggestion.nearest, "port") ? ".NAME" : "");
}

bool config_key_is_in(const struct config_key *key, const char *section)
{
	size_t length = strlen(key->section);

	return strncmp(key->section, section, length) == 0 &&
	       (section[length] == '\0' || section[length] == '.');
}

static int explain_unknown_key(const char *section, const char *name, struct error *error)
{
	struct suggestion suggestion = {.typed = name};

	for (const struct config_table *const *table = config_tables; *table; table++) {
		for (const struct config_key *key = (*table)->keys; key->name; key++) {
			if (strcmp(key->name, name) == 0)
				return error_set(error, EINVAL, "`%s` belongs under [%s%s]", name,
						 key->section,
						 strcmp(key->section, "port") ? "" : ".NAME");
			if (config_key_is_in(key, section))
				suggestion_offer(&suggestion, key->name);
		}
	}
	if (!suggestion.nearest)
		return error_set(error, EINVAL, "`%s` comes before any [section]", name);
	return error_set(error, EINVAL, "[%s] has no key `%s`; the nearest is `%s`", section, name,
			 suggestion.nearest);
}

int config_find_key(const char *section, const char *typed, const struct config_key **key,
		    struct error *error)
{
	char name[CONFIG_NAME_SIZE];

	copy_in_lower_case(name, typed);
	for (char *joint = name; (joint = strpbrk(joint, "- "));)
		*joint = '_';
	for (const struct config_table *const *table = config_tables; *table; table++)
		for (*key = (*table)->keys; (*key)->name; ++*key)
			if (strcmp((*key)->name, name) == 0 && config_key_is_in(*key, section))
				return 0;
	return explain_unknown_key(section, name, error);
}
