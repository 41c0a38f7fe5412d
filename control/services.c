#include "control/services.h"

/* Each may use those before it. Metrics come last, when every counter is known. */
static const struct service *const services[] = {
	&cache_service,	  &report_service,  &router_service,  &disk_service,
	&cluster_service, &records_service, &metrics_service,
};

#define SERVICE_COUNT (sizeof(services) / sizeof(services[0]))

static void *states[SERVICE_COUNT];

int services_check(const struct config *config, struct bounds *report, struct error *error)
{
	int result = 0;

	for (size_t i = 0; result >= 0 && i < SERVICE_COUNT; i++)
		if (services[i]->check)
			result = services[i]->check(config, report, error);
	return result;
}

size_t services_heap_bytes(const struct config *config)
{
	size_t bytes = 0;

	for (size_t i = 0; i < SERVICE_COUNT; i++)
		if (services[i]->heap_bytes)
			bytes += services[i]->heap_bytes(config);
	return bytes;
}

int services_start(struct appliance *appliance, struct error *error)
{
	int result = 0;

	for (size_t i = 0; result >= 0 && i < SERVICE_COUNT; i++)
		result = services[i]->start(appliance, &states[i], error);
	return result;
}

int services_reload(const struct config *config, struct error *error)
{
	int result = 0;

	for (size_t i = 0; result >= 0 && i < SERVICE_COUNT; i++)
		if (states[i] && services[i]->reload)
			result = services[i]->reload(states[i], config, error);
	return result;
}

void services_stop(void)
{
	for (size_t i = SERVICE_COUNT; i-- > 0;) {
		if (states[i])
			services[i]->stop(states[i]);
		states[i] = NULL;
	}
}
