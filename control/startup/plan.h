/* From the configuration to what the dataplane is asked for. Needs no EAL. */
#pragma once

#include "control/config/config.h"
#include "control/startup/bounds.h"
#include "dataplane/dataplane.h"

uint32_t plan_max_objects(const struct config *config);

/* Refuses what the dataplane could never do. The calls below assume that it has passed. */
int plan_check(const struct config *config, struct error *error);

/* Refuses a Linux interface that is not there. --check leaves this out, to work anywhere. */
int plan_check_interfaces(const struct config *config, struct error *error);

/* Both point into the configuration. The first leaves `huge_pages` off. */
void plan_dataplane(const struct config *config, struct dataplane_parameters *parameters);
struct dataplane_settings plan_settings(const struct config *config);

/* The section behind one of the dataplane's ports, which leave out sub-interfaces. */
const struct port_config *plan_port_config(const struct config *config, unsigned index);

/* Prints the bounds that the dataplane will have. */
void plan_report(const struct config *config, struct bounds *report);
