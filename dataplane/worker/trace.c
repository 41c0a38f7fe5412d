#include "dataplane/worker/trace.h"

void trace_describe(const struct worker *worker, const struct burst *burst,
		    struct trace_record *records)
{
	for (unsigned i = 0; i < burst->count; i++) {
		const struct packet *packet = &burst->packets[i];
		struct trace_record *record = &records[i];

		*record = (struct trace_record){
			.length = packet->frame->data_len,
			.ether_type = rte_be_to_cpu_16(packet_ether_type(packet)),
			.vlan = packet_vlan(packet),
			.ip_version = packet->ip_version,
			.port = packet->port,
			.worker = worker->index,
			.kind = packet->kind,
		};
		if (packet->ip_version) {
			record->source = packet_source(packet);
			record->destination = packet_destination(packet);
			record->protocol = packet->ip_version == 4
						   ? packet_ipv4(packet)->next_proto_id
						   : packet_ipv6(packet)->proto;
		}
		if (packet->kind != PACKET_PLAIN)
			record->guoid = packet_otp(packet)->guoid;
	}
}

void trace_report(struct worker *worker, const struct burst *burst, struct trace_record *records)
{
	for (unsigned i = 0; i < burst->count; i++) {
		records[i].fate = burst->packets[i].fate;
		if (records[i].fate == FATE_handed_over)
			continue; /* The next worker will tell. */
		if (__atomic_fetch_sub(&worker->dataplane->packets_to_trace, 1, __ATOMIC_RELAXED) <=
		    0)
			return;
		if (rte_ring_sp_enqueue_elem(worker->rings.traced, &records[i], sizeof(*records)) <
		    0)
			__atomic_fetch_add(&worker->dataplane->packets_to_trace, 1,
					   __ATOMIC_RELAXED);
	}
}
