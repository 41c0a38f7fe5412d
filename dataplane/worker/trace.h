/* Records of what packets met, for as many as `packets_to_trace` asks. */
#pragma once

#include "dataplane/worker/worker.h"

struct trace_record {
	struct ip_address source;
	struct ip_address destination;
	struct guoid guoid;
	uint16_t length;
	uint16_t ether_type;
	uint16_t vlan;
	uint8_t ip_version;
	uint8_t protocol;
	uint8_t port;
	uint8_t worker;
	uint8_t kind; /* enum packet_kind */
	uint8_t fate; /* enum fate */
};

static inline bool is_tracing(const struct worker *worker)
{
	return __atomic_load_n(&worker->dataplane->packets_to_trace, __ATOMIC_RELAXED) > 0;
}

/* Before the stages, which may free or rewrite the frames. */
void trace_describe(const struct worker *worker, const struct burst *burst,
		    struct trace_record *records);

/* After them: adds the fates, and passes the records to the control thread. */
void trace_report(struct worker *worker, const struct burst *burst, struct trace_record *records);
