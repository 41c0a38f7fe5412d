#include "control/startup/cpus.h"

static cpu_set_t given;

/* Isolated CPUs are left out of what a process inherits, so only trying one tells. */
static bool can_run_on(unsigned cpu)
{
	cpu_set_t one;
	bool can;

	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	can = sched_setaffinity(0, sizeof(one), &one) == 0;
	sched_setaffinity(0, sizeof(given), &given);
	return can;
}

static int check_cpu(const struct config *config, const char *key, unsigned cpu,
		     struct error *error)
{
	if (can_run_on(cpu))
		return 0;
	return config_fail(
		config, "appliance", key, error,
		"CPU %u does not exist, or this process may not use it. `lscpu -e` lists the CPUs.",
		cpu);
}

int cpus_check(const struct config *config, struct error *error)
{
	const struct config_cpus *workers = &config->appliance.workers;
	int result;

	sched_getaffinity(0, sizeof(given), &given);
	result = check_cpu(config, "control", config->appliance.control, error);
	for (unsigned i = 0; result == 0 && i < workers->count; i++)
		result = check_cpu(config, "workers", workers->cpus[i], error);
	return result;
}

cpu_set_t cpus_without_workers(const struct config *config)
{
	cpu_set_t spare = given;

	for (unsigned i = 0; i < config->appliance.workers.count; i++)
		CPU_CLR(config->appliance.workers.cpus[i], &spare);
	CPU_SET(config->appliance.control, &spare);
	return spare;
}
