/* Whether addresses, routes and neighbours fit together. */
#pragma once

#include "control/config/config.h"

/* Also derives the tables' sizes. Returns 0, or a negative errno with the line to blame. */
int check_routing(struct config *config, struct error *error);
