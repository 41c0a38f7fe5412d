/* Why a worker's router stages drop a packet, as X(name, help). The slow path has more reasons. */
#pragma once

#define ROUTER_DROP_REASONS(X)                                                \
	X(not_for_us, "Sent to another station's MAC")                        \
	X(no_interface, "On a VLAN that is not configured, or not IP at all") \
	X(bad_ip_header, "A wrong version, length, checksum or option")       \
	X(ttl_exceeded, "The time to live ran out")                           \
	X(no_route, "No route, or an unreachable one")                        \
	X(blackhole, "A blackhole route")
