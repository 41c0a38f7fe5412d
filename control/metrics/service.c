#include <errno.h>
#include <stdlib.h>

#include "control/config/config.h"
#include "control/metrics/metrics.h"

struct metrics {
	struct exporter *exporter;
	struct supervisor *supervisor;
	struct capture *capture;
};

static void stop(void *state)
{
	struct metrics *metrics = state;

	supervisor_free(metrics->supervisor);
	capture_free(metrics->capture);
	telemetry_stop();
	exporter_free(metrics->exporter);
	free(metrics);
}

static bool start_parts(struct metrics *metrics, struct appliance *appliance, struct error *error)
{
	const struct metrics_config *config = &appliance->config->metrics;

	if (config->listen.port) {
		metrics->exporter = exporter_create(appliance, error);
		if (!metrics->exporter)
			return false;
	}
	if (config->telemetry && telemetry_start(appliance, error) != 0)
		return false;
	metrics->capture = capture_create(appliance, error);
	if (metrics->capture)
		metrics->supervisor = supervisor_create(appliance, error);
	return metrics->supervisor != NULL;
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	struct metrics *metrics = calloc(1, sizeof(*metrics));

	if (!metrics)
		return error_set(error, ENOMEM, "there is no memory for the metrics");
	if (!start_parts(metrics, appliance, error)) {
		stop(metrics);
		return -EIO;
	}
	*state = metrics;
	return 0;
}

const struct service metrics_service = {.name = "metrics", .start = start, .stop = stop};
