/* What the files of this folder share: finding keys, and recording how each was set. */
#pragma once

#include "control/config/keys.h"

#define CONFIG_NAME_SIZE 64

enum config_origin {
	CONFIG_FROM_DEFAULT,
	CONFIG_FROM_FILE,
	CONFIG_FROM_COMMAND_LINE,
};

/* Of a key that repeats, `line` and `text` are those of its first value. */
struct config_setting {
	struct config_setting *next;
	const struct config_key *key;
	const char *section;
	void *field;
	enum config_origin origin;
	uint64_t line;
	const char *text;
	uint64_t digest; /* Of all its values. */
};

/* Ends with NULL. */
extern const struct config_table *const config_tables[];

/* Both take names as typed. The section becomes `cache` or `port.lan`. They return 0 or -EINVAL. */
int config_find_section(const char *typed, char section[CONFIG_NAME_SIZE], struct error *error);
int config_find_key(const char *section, const char *typed, const struct config_key **key,
		    struct error *error);

/* Whether the key belongs in the section. */
bool config_key_is_in(const struct config_key *key, const char *section);

/* Finds the port of a section such as `port.lan`, or adds it. *port is NULL for other sections. */
int config_enter_section(struct config *config, const char *section, struct port_config **port,
			 struct error *error);

struct config_setting *config_find_setting(const struct config *config, const char *section,
					   const char *key);

/* Parses `text` into the key's field. An empty text leaves the key to its default. */
int config_assign(struct config *config, const char *section, const struct config_key *key,
		  const char *text, enum config_origin origin, uint64_t line, struct error *error);

/* One --set. */
struct config_override {
	char section[CONFIG_NAME_SIZE];
	const struct config_key *key;
	const char *text;
};

/* Reads config->path, leaving out the keys that are overridden. */
int config_read_file(struct config *config, const struct config_override *overrides,
		     size_t override_count, struct error *error);

/* Returns the size of the quotation mark, straight or curly, at `text`, or 0. */
size_t config_quote_size(const char *text);

/* Returns the mark that closes the quotation at `text`, or NULL if there is none. */
char *config_find_closing_quote(const char *text);

/* Trims a value and takes off the quotes around it, in place. */
char *config_unquote(char *text);

void config_free_blocks(struct config *config);
