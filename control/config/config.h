/* The appliance's configuration. Once loaded it never changes: a reload makes another. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "control/config/cluster_keys.h"
#include "control/config/disk_keys.h"
#include "control/config/route_keys.h"
#include "control/config/values.h"
#include "lib/error/error.h"

#define CONFIG_MAX_PORTS 64

enum config_mode {
	CONFIG_MODE_BRIDGE,
	CONFIG_MODE_ROUTER
};
enum config_hugepages {
	CONFIG_HUGEPAGES_AUTO,
	CONFIG_HUGEPAGES_ON,
	CONFIG_HUGEPAGES_OFF
};
enum config_idle {
	CONFIG_IDLE_SLEEP,
	CONFIG_IDLE_POLL
};
enum config_role {
	CONFIG_ROLE_CLIENTS,
	CONFIG_ROLE_UPLINK
};
enum config_driver {
	CONFIG_DRIVER_AUTO,
	CONFIG_DRIVER_AF_XDP,
	CONFIG_DRIVER_AF_PACKET
};
enum config_objective {
	CONFIG_OBJECTIVE_BYTES,
	CONFIG_OBJECTIVE_REQUESTS
};

/* Throughout, a string that was not given and has no default is NULL. */
struct appliance_config {
	enum config_mode mode;
	const char *socket;
	const char *socket_group;
	struct config_cpus workers; /* At least one. A CPU may repeat. */
	unsigned control;
	enum config_hugepages hugepages;
	enum config_idle idle;
	struct config_words eal;
	uint16_t otp_port;
};

struct port_config {
	const char *name;    /* `lan` */
	const char *section; /* `port.lan`, for config_blame. */
	const char *device;  /* NULL on a VLAN sub-interface, which has the next three instead. */
	const char *parent;
	unsigned parent_index;
	uint16_t vlan;
	enum config_role role;
	struct config_prefixes addresses;
	unsigned mtu;
	unsigned queue_size;
	enum config_driver driver;
};

struct cache_config {
	uint64_t memory_bytes;
	const char *policy;
	enum config_objective objective;
	struct config_prefixes allow;	      /* Empty: everybody. */
	uint64_t client_rate_bits_per_second; /* 0: no limit. */
	uint64_t hold_timeout_ns;
	uint32_t max_objects; /* 0: derive it from the memory. */
	uint32_t max_fetches; /* For each worker. */
	unsigned verify_threads;
};

struct metrics_config {
	struct config_endpoint listen; /* Port 0: off. */
	bool telemetry;
};

struct config {
	const char *path; /* NULL if there is no file. */
	struct appliance_config appliance;
	struct port_config ports[CONFIG_MAX_PORTS]; /* In the order of the file. */
	unsigned port_count;
	struct cache_config cache;
	struct disk_config disk;
	struct routes_config routes;
	struct cluster_config cluster;
	struct metrics_config metrics;

	struct config_setting *settings; /* Where each key was set. */
	struct config_block *blocks;	 /* All memory that the fields point to. */
};

/* What the command line gave: a file or two devices, and any number of SECTION.KEY=VALUE. */
struct config_source {
	const char *path;
	const char *lan_device;
	const char *wan_device;
	const char *const *overrides;
	size_t override_count;
};

/* Returns 0, or a negative errno with a message that names the file, the line and the cause. */
int config_load(struct config **config, const struct config_source *source, struct error *error);
void config_free(struct config *config);

/* Whether the file or the command line gave the key. `section` is as in `cache` or `port.lan`. */
bool config_is_set(const struct config *config, const char *section, const char *key);

/* Which of the dataplane's ports carries this one: those leave out the sub-interfaces. */
unsigned config_device_index(const struct config *config, const struct port_config *port);

/* Puts the key's origin before the message: "wayside.conf:12: [cache] memory = 4G: ". */
void config_blame(const struct config *config, const char *section, const char *key,
		  struct error *error);

/* Sets the message, blames the key, and returns -EINVAL. */
int config_fail(const struct config *config, const char *section, const char *key,
		struct error *error, const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Returns 0, or -EINVAL naming a difference that a running appliance cannot apply. */
int config_check_reload(const struct config *running, const struct config *fresh,
			struct error *error);
