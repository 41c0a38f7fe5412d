/* A configuration is the file, then the command line, then the defaults of what is left. */
#include <errno.h>
#include <stdlib.h>

#include "control/config/settings.h"

static int parse_override(struct config *config, const char *argument,
			  struct config_override *override, struct error *error)
{
	char *section = config_copy(config, argument);
	char *equals = strchr(section, '=');
	char *dot = equals ? memrchr(section, '.', equals - section) : NULL;
	int status;

	if (!dot)
		return error_set(error, EINVAL, "write SECTION.KEY=VALUE, as in cache.memory=1G");
	*dot = *equals = '\0';
	override->text = config_unquote(equals + 1);
	status = config_find_section(section, override->section, error);
	return status ? status : config_find_key(override->section, dot + 1, &override->key, error);
}

static int add_device(struct config *config, const char *section, const char *device,
		      struct error *error)
{
	const struct config_key *key;
	int status = config_find_key(section, "device", &key, error);

	if (status)
		return status;
	return config_assign(config, section, key, device, CONFIG_FROM_COMMAND_LINE, 0, error);
}

static int read_ports(struct config *config, const struct config_source *source,
		      const struct config_override *overrides, struct error *error)
{
	int status = 0;

	if (source->path)
		status = config_read_file(config, overrides, source->override_count, error);
	if (!status && source->lan_device)
		status = add_device(config, "port.lan", source->lan_device, error);
	if (!status && source->wan_device)
		status = add_device(config, "port.wan", source->wan_device, error);
	return status;
}

static int blame_override(const char *argument, int status, struct error *error)
{
	error_prefix(error, "--set %.120s: ", argument);
	return status;
}

static int read_source(struct config *config, const struct config_source *source,
		       struct error *error)
{
	struct config_override *overrides =
		config_allocate(config, source->override_count * sizeof(*overrides));
	int status;

	for (size_t i = 0; i < source->override_count; i++) {
		status = parse_override(config, source->overrides[i], &overrides[i], error);
		if (status)
			return blame_override(source->overrides[i], status, error);
	}
	status = read_ports(config, source, overrides, error);
	if (status)
		return status;
	for (size_t i = 0; i < source->override_count; i++) {
		status = config_assign(config, overrides[i].section, overrides[i].key,
				       overrides[i].text, CONFIG_FROM_COMMAND_LINE, 0, error);
		if (status)
			return blame_override(source->overrides[i], status, error);
	}
	return 0;
}

static int apply_preset(struct config *config, const char *section, const struct config_key *key,
			struct error *error)
{
	if (!key->preset || config_find_setting(config, section, key->name))
		return 0;
	return config_assign(config, section, key, key->preset, CONFIG_FROM_DEFAULT, 0, error);
}

static int apply_presets(struct config *config, const struct config_table *table,
			 struct error *error)
{
	int status = 0;

	for (const struct config_key *key = table->keys; key->name && !status; key++) {
		if (strcmp(key->section, "port") != 0) {
			status = apply_preset(config, key->section, key, error);
			continue;
		}
		for (unsigned i = 0; i < config->port_count && !status; i++)
			status = apply_preset(config, config->ports[i].section, key, error);
	}
	return status;
}

static int complete(struct config *config, struct error *error)
{
	const struct config_table *const *table;
	int status = 0;

	for (table = config_tables; *table && !status; table++)
		status = apply_presets(config, *table, error);
	for (table = config_tables; *table && !status; table++)
		if ((*table)->finish)
			status = (*table)->finish(config, error);
	return status;
}

int config_load(struct config **config, const struct config_source *source, struct error *error)
{
	struct config *loaded = calloc(1, sizeof(*loaded));
	int status;

	*config = NULL;
	if (!loaded)
		return error_set(error, ENOMEM, "there is no memory for the configuration");
	if (source->path)
		loaded->path = config_copy(loaded, source->path);
	status = read_source(loaded, source, error);
	if (!status)
		status = complete(loaded, error);
	if (status)
		config_free(loaded);
	else
		*config = loaded;
	return status;
}

void config_free(struct config *config)
{
	if (config)
		config_free_blocks(config);
	free(config);
}
