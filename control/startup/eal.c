#include "control/startup/eal.h"

#include <rte_eal.h>
#include <rte_errno.h>
#include <stdarg.h>

#include "dataplane/port/port.h"

#define MAX_ARGUMENTS 256

/* The EAL keeps pointers into them. */
static struct {
	char *words[MAX_ARGUMENTS];
	int count;
	bool overflowed;
} arguments;

__attribute__((format(printf, 1, 2))) static void add(const char *format, ...)
{
	va_list values;

	va_start(values, format);
	if (arguments.count == MAX_ARGUMENTS - 1 ||
	    vasprintf(&arguments.words[arguments.count], format, values) < 0)
		arguments.overflowed = true;
	else
		arguments.count++;
	va_end(values);
}

static void add_lcores(const struct appliance_config *appliance)
{
	char map[16 * (CONFIG_MAX_WORKERS + 1)];
	int length = snprintf(map, sizeof(map), "0@%u", appliance->control);

	for (unsigned i = 0; i < appliance->workers.count; i++)
		length += snprintf(map + length, sizeof(map) - length, ",%u@%u", i + 1,
				   appliance->workers.cpus[i]);
	add("--lcores=%s", map);
}

/* DPDK probes every PCI device unless it is given a list, or told to probe none. */
static void add_pci_devices(const struct config *config)
{
	bool any = false;

	for (unsigned i = 0; i < config->port_count; i++) {
		const char *device = config->ports[i].device;

		if (device && device_kind_of(device) == DEVICE_PCI) {
			add("--allow=%s", device);
			any = true;
		}
	}
	if (!any)
		add("--no-pci");
}

int eal_start(const struct config *config, const struct memory_plan *memory, struct error *error)
{
	const struct config_words *extra = &config->appliance.eal;
	char *words[MAX_ARGUMENTS];

	add("waysided");
	add_lcores(&config->appliance);
	add_pci_devices(config);
	add("--log-level=*:warning");
	add("--log-level=lib.telemetry:error");
	/* Nothing is shared through files, so several appliances need no prefixes of their own. */
	add("--file-prefix=wayside");
	if (memory->huge_pages) {
		add("--in-memory");
		add("--single-file-segments");
	} else {
		add("--no-huge");
		add("--no-shconf");
		add("-m%zu", (memory->heap_bytes >> 20) + 1);
	}
	if (!config->metrics.telemetry)
		add("--no-telemetry");
	for (size_t i = 0; i < extra->count; i++)
		add("%s", extra->items[i]);
	if (arguments.overflowed)
		return config_fail(config, "appliance", "eal", error, "too many arguments");

	memcpy(words, arguments.words, sizeof(words)); /* It reorders them. */
	if (rte_eal_init(arguments.count, words) >= 0)
		return 0;
	if (extra->count > 0 && rte_errno == EINVAL)
		return config_fail(config, "appliance", "eal", error,
				   "DPDK refuses these arguments");
	return error_set(error, EIO, "DPDK cannot start: %s. `wayside doctor` may tell why.",
			 rte_strerror(rte_errno));
}

void eal_stop(void)
{
	rte_eal_cleanup();
	while (arguments.count > 0)
		free(arguments.words[--arguments.count]);
}
