/* How a feature declares its configuration keys: one table, named in tables.c. */
#pragma once

#include "control/config/config.h"

struct config_key;

/* One `key = value` on its way into the configuration. */
struct config_value {
	struct config *config;
	const struct config_key *key;
	void *field;
	const char *text; /* Never empty; without quotes or comment. Valid during the call. */
	uint64_t line;	  /* 0 if it is not from the file. */
};

/* Returns 0, or a negative errno with the cause. The caller adds file, line and key. */
typedef int config_parser(const struct config_value *value, struct error *error);

struct config_key {
	const char *section; /* `port` stands for every [port.NAME]. */
	const char *name;
	config_parser *parse;
	size_t offset, size;	    /* By CONFIG_FIELD or PORT_FIELD. */
	const char *preset;	    /* The default, as it would be written; else the field is 0. */
	uint64_t least, most;	    /* For numbers. A `most` of 0 is all that the field holds. */
	const char *const *choices; /* Ends with NULL. */
	bool repeats;
	bool reloads; /* A running appliance applies a change. */
};

#define FIELD_OF(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define CONFIG_FIELD(member)   FIELD_OF(struct config, member)
#define PORT_FIELD(member)     FIELD_OF(struct port_config, member)
#define CHOICES(...)	       .choices = ((const char *const[]){__VA_ARGS__, NULL})

struct config_table {
	const struct config_key *keys; /* Ends with {0}. */
	/* Optional. Once all is read: derives values, and checks keys together (config_fail). */
	int (*finish)(struct config *config, struct error *error);
};

extern const struct config_table appliance_table, port_table, cache_table, disk_table, route_table,
	cluster_table, metrics_table;

/* Into an unsigned integer or an enum of any width. */
config_parser config_parse_count;
config_parser config_parse_size;     /* Bytes. */
config_parser config_parse_rate;     /* Bits a second. */
config_parser config_parse_duration; /* Nanoseconds. */
config_parser config_parse_choice;   /* The index in `choices`. */

config_parser config_parse_switch;   /* bool: on, off, yes, no, true, false, 1, 0. */
config_parser config_parse_real;     /* double, from `least` to `most`. */
config_parser config_parse_text;     /* const char * */
config_parser config_parse_path;     /* const char *; a relative one starts at the file's folder. */
config_parser config_parse_address;  /* struct ip_address */
config_parser config_parse_endpoint; /* struct config_endpoint, or `off`. */
config_parser config_parse_cpus;     /* struct config_cpus */

/* These append, so their keys may repeat. */
config_parser config_parse_prefixes;  /* struct config_prefixes, between commas or blanks. */
config_parser config_parse_words;     /* struct config_words, between commas or blanks. */
config_parser config_parse_arguments; /* struct config_words, between blanks only. */

/* For a parser of its own: lists the choices, with the nearest, and returns -EINVAL. */
int config_refuse_choice(const char *text, const char *const *choices, struct error *error);

/* Memory that lasts as long as the configuration. Without any left, these end the process. */
void *config_allocate(struct config *config, size_t size);
char *config_copy(struct config *config, const char *text);

/* Returns `items`, which has `count` and only ever grew by this call, with room for one more. */
void *config_grow(struct config *config, void *items, size_t count, size_t item_size);

/* Adds a zeroed item to a struct of `items` and `count`, and yields its address. */
#define CONFIG_APPEND(config, list)                                                         \
	((list)->items =                                                                    \
		 config_grow(config, (list)->items, (list)->count, sizeof(*(list)->items)), \
	 &(list)->items[(list)->count++])
