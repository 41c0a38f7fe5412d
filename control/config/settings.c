/* Puts values into the configuration, and remembers where each came from. */
#include "control/config/settings.h"

#include <errno.h>
#include <inttypes.h>

int config_enter_section(struct config *config, const char *section, struct port_config **port,
			 struct error *error)
{
	*port = NULL;
	if (strncmp(section, "port.", strlen("port.")) != 0)
		return 0;
	for (*port = config->ports; *port < config->ports + config->port_count; ++*port)
		if (strcmp((*port)->section, section) == 0)
			return 0;
	if (config->port_count == CONFIG_MAX_PORTS)
		return error_set(error, EINVAL, "[%s]: there can be at most %d ports", section,
				 CONFIG_MAX_PORTS);
	config->port_count++;
	(*port)->section = config_copy(config, section);
	(*port)->name = (*port)->section + strlen("port.");
	return 0;
}

struct config_setting *config_find_setting(const struct config *config, const char *section,
					   const char *key)
{
	struct config_setting *setting = config->settings;

	while (setting && (strcmp(setting->key->name, key) || strcmp(setting->section, section)))
		setting = setting->next;
	return setting;
}

bool config_is_set(const struct config *config, const char *section, const char *key)
{
	const struct config_setting *setting = config_find_setting(config, section, key);

	return setting && setting->origin != CONFIG_FROM_DEFAULT;
}

/* FNV-1a, with the NUL, which keeps one value from running into the next. */
static uint64_t add_to_digest(uint64_t digest, const char *text)
{
	do
		digest = (digest ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
	while (*text++);
	return digest;
}

static struct config_setting *add_setting(struct config *config, const char *section,
					  const struct config_key *key, struct port_config *port)
{
	struct config_setting *setting = config_allocate(config, sizeof(*setting));

	setting->key = key;
	setting->section = config_copy(config, section);
	setting->field = (port ? (char *)port : (char *)config) + key->offset;
	setting->next = config->settings;
	config->settings = setting;
	return setting;
}

int config_assign(struct config *config, const char *section, const struct config_key *key,
		  const char *text, enum config_origin origin, uint64_t line, struct error *error)
{
	struct config_setting *setting = config_find_setting(config, section, key->name);
	struct config_value value = {.config = config, .key = key, .text = text, .line = line};
	struct port_config *port;
	int status = config_enter_section(config, section, &port, error);

	if (status || *text == '\0')
		return status;
	if (setting && !key->repeats && origin == CONFIG_FROM_FILE) {
		if (strcmp(setting->text, text) == 0)
			return 0;
		return error_set(error, EINVAL,
				 "[%s] %s was already set to `%s` on line %" PRIu64
				 "; keep one of the two",
				 section, key->name, setting->text, setting->line);
	}

	if (!setting)
		setting = add_setting(config, section, key, port);
	if (!setting->text || !key->repeats) {
		setting->origin = origin;
		setting->line = line;
		setting->text = config_copy(config, text);
		setting->digest = 0;
	}
	setting->digest = add_to_digest(setting->digest, text);
	value.field = setting->field;
	status = key->parse(&value, error);
	if (status)
		error_prefix(error, "[%s] %s: ", section, key->name);
	return status;
}
