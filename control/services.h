/* All the services, driven as one. */
#pragma once

#include "control/appliance.h"

extern const struct service cache_service;
extern const struct service report_service;
extern const struct service router_service;
extern const struct service disk_service;
extern const struct service cluster_service;
extern const struct service records_service;
extern const struct service metrics_service;

int services_check(const struct config *config, struct bounds *report, struct error *error);
size_t services_heap_bytes(const struct config *config);

/* After a failure, services_stop() stops those that did start. */
int services_start(struct appliance *appliance, struct error *error);
int services_reload(const struct config *config, struct error *error);
void services_stop(void);
