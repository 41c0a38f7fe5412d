/* Applying a changed configuration file to the running appliance. */
#pragma once

#include "control/appliance.h"
#include "control/config/config.h"

/* Logs the outcome. After a failure the old configuration stays in force. */
int reload(struct appliance *appliance, const struct config_source *source, struct error *error);
