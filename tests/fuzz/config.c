/* A configuration file either loads, and may then replace itself, or is refused with a reason. */
#include "control/config/config.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct config_source source = {.path = input_as_file(&(struct input){data, size})};
	struct error error = {""};
	struct config *config;

	if (config_load(&config, &source, &error) < 0) {
		require(error.message[0]);
		return 0;
	}
	require(config->port_count > 0 && config->appliance.workers.count > 0);
	require(config_check_reload(config, config, &error) == 0);
	config_free(config);
	return 0;
}
