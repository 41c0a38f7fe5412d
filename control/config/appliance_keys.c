#include <sched.h>
#include <sys/un.h>
#include <unistd.h>

#include "control/config/keys.h"

#define KEY(name, parse) "appliance", #name, config_parse_##parse, CONFIG_FIELD(appliance.name)

static const struct config_key keys[] = {
	{KEY(mode, choice), CHOICES("bridge", "router"), .preset = "bridge"},
	{KEY(socket, path), .preset = "/run/wayside/control.sock"},
	{KEY(socket_group, text)},
	{KEY(workers, cpus)},
	{KEY(control, count), .most = CPU_SETSIZE - 1},
	{KEY(hugepages, choice), CHOICES("auto", "on", "off"), .preset = "auto"},
	{KEY(idle, choice), CHOICES("sleep", "poll"), .preset = "sleep"},
	{KEY(eal, arguments), .repeats = true},
	{KEY(otp_port, count), .least = 1, .preset = "9620"},
	{0},
};

/* The first and the last of the CPUs that the process was given, as by a container. */
static void choose_cpus(struct config *config)
{
	struct appliance_config *appliance = &config->appliance;
	unsigned first = 0, last = CPU_SETSIZE - 1;
	cpu_set_t allowed;

	if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0)
		last = 0;
	while (first < last && !CPU_ISSET(first, &allowed))
		first++;
	while (last > first && !CPU_ISSET(last, &allowed))
		last--;
	if (appliance->workers.count == 0)
		appliance->workers = (struct config_cpus){.count = 1, .cpus = {last}};
	if (!config_is_set(config, "appliance", "control"))
		appliance->control = first;
}

static int check_cpu(const struct config *config, const char *key, unsigned cpu,
		     struct error *error)
{
	long count = sysconf(_SC_NPROCESSORS_CONF);

	if (cpu < count || !config_is_set(config, "appliance", key))
		return 0;
	return config_fail(config, "appliance", key, error,
			   "there is no CPU %u; this machine's are numbered 0 to %ld", cpu,
			   count - 1);
}

static int finish(struct config *config, struct error *error)
{
	const struct appliance_config *appliance = &config->appliance;
	struct sockaddr_un address;
	int status;

	if (strlen(appliance->socket) >= sizeof(address.sun_path))
		return config_fail(config, "appliance", "socket", error,
				   "the path of a socket has at most %zu bytes",
				   sizeof(address.sun_path) - 1);
	choose_cpus(config);
	status = check_cpu(config, "control", appliance->control, error);
	for (unsigned i = 0; !status && i < appliance->workers.count; i++)
		status = check_cpu(config, "workers", appliance->workers.cpus[i], error);
	return status;
}

const struct config_table appliance_table = {.keys = keys, .finish = finish};
