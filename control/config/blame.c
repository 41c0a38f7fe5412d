/* Failures that are found later than the reading of a line, traced back to that line. */
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "control/config/settings.h"

void config_blame(const struct config *config, const char *section, const char *key,
		  struct error *error)
{
	const struct config_setting *setting = config_find_setting(config, section, key);
	bool given = setting && setting->origin != CONFIG_FROM_DEFAULT;

	if (!setting || setting->key->repeats)
		error_prefix(error, "[%s] %s: ", section, key);
	else
		error_prefix(error, "[%s] %s = %.120s%s: ", section, key, setting->text,
			     given ? "" : " (the default)");

	if (given && setting->origin == CONFIG_FROM_FILE)
		error_prefix(error, "%s:%" PRIu64 ": ", config->path, setting->line);
	else if (!given && config->path)
		error_prefix(error, "%s: ", config->path);
}

int config_fail(const struct config *config, const char *section, const char *key,
		struct error *error, const char *format, ...)
{
	struct error cause;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause.message, sizeof(cause.message), format, arguments);
	va_end(arguments);
	error_format(error, "%s", cause.message);
	config_blame(config, section, key, error);
	return -EINVAL;
}

/* The fields are compared too: `256M` is `256 MiB`, and a derived value may be spelled out. */
static bool is_unchanged(const struct config *one, const struct config_setting *setting,
			 const struct config *other)
{
	const struct config_setting *counterpart =
		config_find_setting(other, setting->section, setting->key->name);
	size_t offset = (const char *)setting->field - (const char *)one;

	return (counterpart && counterpart->digest == setting->digest) ||
	       memcmp(setting->field, (const char *)other + offset, setting->key->size) == 0;
}

/* Returns a setting of `one` that needs a restart, and that `other` lacks or has otherwise. */
static const struct config_setting *find_fixed_change(const struct config *one,
						      const struct config *other)
{
	for (const struct config_setting *each = one->settings; each; each = each->next)
		if (!each->key->reloads && !is_unchanged(one, each, other))
			return each;
	return NULL;
}

int config_check_reload(const struct config *running, const struct config *fresh,
			struct error *error)
{
	const struct config_setting *changed;
	bool same_ports = running->port_count == fresh->port_count;

	for (unsigned i = 0; same_ports && i < fresh->port_count; i++)
		same_ports = strcmp(running->ports[i].name, fresh->ports[i].name) == 0;
	if (!same_ports)
		return error_set(error, EINVAL,
				 "adding, removing or reordering ports takes a restart; "
				 "nothing was changed");

	changed = find_fixed_change(fresh, running);
	if (!changed)
		changed = find_fixed_change(running, fresh);
	if (changed)
		return config_fail(fresh, changed->section, changed->key->name, error,
				   "changing this takes a restart; nothing was changed");
	return 0;
}
