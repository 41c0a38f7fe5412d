/* What the router counts on the control thread, as X(name, kind, help). */
#pragma once

#include <stdint.h>

#define ROUTER_COUNTERS(X)                                                                  \
	X(slow_path_frames, COUNTER, "Frames that a worker left to the control thread")     \
	X(slow_path_forwarded, COUNTER, "Datagrams that the control thread forwarded")      \
	X(fragments_made, COUNTER, "Fragments cut from datagrams above a port's MTU")       \
	X(reassembled, COUNTER, "Datagrams for an own address put together from fragments") \
	X(echo_replies, COUNTER, "Pings answered")                                          \
	X(icmp_errors, COUNTER, "ICMP errors sent")                                         \
	X(icmp_errors_suppressed, COUNTER, "ICMP errors withheld by the rate limit")        \
	X(solicitations, COUNTER, "ARP requests and neighbour solicitations sent")          \
	X(address_conflicts, COUNTER, "Claims of an own address by another station")        \
	X(to_kernel, COUNTER, "Frames handed to the kernel through a tap")                  \
	X(from_kernel, COUNTER, "Frames that the kernel sent through a tap")                \
	X(routes_refused, COUNTER, "Kernel routes that could not be followed")              \
	X(routes, GAUGE, "Routes known, in use or not")                                     \
	X(active_routes, GAUGE, "Routes that workers follow")                               \
	X(neighbors, GAUGE, "Entries in the neighbour table")                               \
	X(waiting_bytes, GAUGE, "Bytes of datagrams that wait for a neighbour to be resolved")

#define ROUTER_DROPS(X)                                                                      \
	X(bad_ip_header, COUNTER, "A wrong version, length, checksum or option")             \
	X(bad_checksum, COUNTER, "ICMP or UDP for an own address with a wrong checksum")     \
	X(bad_neighbor_message, COUNTER, "Malformed ARP or neighbour discovery")             \
	X(martian, COUNTER, "A source or destination that may not cross a router")           \
	X(source_route, COUNTER, "An IPv4 source route")                                     \
	X(ttl_exceeded, COUNTER, "The time to live ran out")                                 \
	X(no_route, COUNTER, "No route, or an unreachable one")                              \
	X(blackhole, COUNTER, "A blackhole route")                                           \
	X(too_big, COUNTER, "Above the MTU, and not to be fragmented")                       \
	X(neighbor_unreachable, COUNTER, "The next hop did not answer, or its link is down") \
	X(neighbor_queue_full, COUNTER, "Too much already waited for the next hop")          \
	X(neighbor_table_full, COUNTER, "No room for another unresolved neighbour")          \
	X(reassembly_failed, COUNTER, "Fragments for an own address that made no datagram")  \
	X(no_buffer, COUNTER, "No packet buffer for a frame of the control thread")          \
	X(no_listener, COUNTER, "For the appliance or a group, and nothing here wants it")   \
	X(no_interface, COUNTER, "On a VLAN that is not configured, or not IP at all")

#define ROUTER_COUNTER_FIELD(name, kind, help) uint64_t name;

struct router_counters {
	ROUTER_COUNTERS(ROUTER_COUNTER_FIELD)
	struct {
		ROUTER_DROPS(ROUTER_COUNTER_FIELD)
	} drops;
};
