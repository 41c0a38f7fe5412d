#include "control/reload.h"

#include "control/services.h"
#include "control/startup/plan.h"
#include "lib/error/log.h"

static int apply(struct appliance *appliance, const struct config *config, struct error *error)
{
	struct dataplane_settings settings = plan_settings(config);
	int result = services_reload(config, error);

	if (result >= 0 && dataplane_apply(appliance->dataplane, &settings) < 0)
		result = error_set(error, ENOMEM, "out of memory");
	return result;
}

static int switch_to(struct appliance *appliance, struct config *fresh, struct error *error)
{
	struct config *running = appliance->config;
	int result = config_check_reload(running, fresh, error);

	if (result >= 0)
		result = services_check(fresh, NULL, error);
	if (result < 0)
		return result;

	result = apply(appliance, fresh, error);
	appliance->config = fresh;
	if (result < 0) {
		/* Some services may have changed already, so they all change back. */
		apply(appliance, running, &(struct error){0});
		appliance->config = running;
		return result;
	}
	config_free(running);
	return 0;
}

int reload(struct appliance *appliance, const struct config_source *source, struct error *error)
{
	struct config *fresh = NULL;
	int result = config_load(&fresh, source, error);

	if (result >= 0) {
		result = switch_to(appliance, fresh, error);
		if (result < 0)
			config_free(fresh);
	}
	if (result < 0)
		log_warning("not reloaded: %s", error->message);
	else
		log_info("reloaded");
	return result;
}
