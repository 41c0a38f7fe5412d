/* `cluster status` and `cluster map` on the control socket. */
#pragma once

#include "control/appliance.h"

/* Also for an appliance without a cluster, which says so. Returns 0 or a negative errno. */
int cluster_register_commands(struct appliance *appliance);
