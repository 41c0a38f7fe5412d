/*
 * The ways in which other programs watch the appliance. All calls are the control thread's. A
 * `create` returns NULL on failure, and a `free` takes NULL.
 */
#pragma once

#include "control/appliance.h"

extern const struct service metrics_service;

/* Prometheus's endpoint, at [metrics] listen. */
struct exporter *exporter_create(struct appliance *appliance, struct error *error);
void exporter_free(struct exporter *exporter);

/* /wayside/stats on DPDK's telemetry socket. A process has one. */
int telemetry_start(struct appliance *appliance, struct error *error);
void telemetry_stop(void);

/* Readiness and the watchdog, for systemd. */
struct supervisor *supervisor_create(struct appliance *appliance, struct error *error);
void supervisor_free(struct supervisor *supervisor);

/* The socket commands behind `wayside capture`. */
struct capture *capture_create(struct appliance *appliance, struct error *error);
void capture_free(struct capture *capture);
