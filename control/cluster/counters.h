/* What `wayside stats` shows under `cluster`. */
#pragma once

#include "control/stats/declare.h"

#define CLUSTER_COUNTERS(X)                                                                        \
	X(members, GAUGE, "Members, this one included")                                            \
	X(members_up, GAUGE, "Members that answer probes, this one included")                      \
	X(locations, GAUGE, "Locations that the workers know")                                     \
	X(fetches_sent, COUNTER, "Requests passed to a peer")                                      \
	X(fetches_sent_by_workers, COUNTER, "Of those, the ones that a worker sent itself")        \
	X(fetches_received, COUNTER, "Requests from peers")                                        \
	X(served, COUNTER, "Peers' requests answered from memory")                                 \
	X(origin_fetches, COUNTER, "Objects asked of an origin for a peer or for the scheme")      \
	X(loops, COUNTER, "Requests that came to this member a second time")                       \
	X(timeouts, COUNTER, "Requests given up after [cluster] timeout")                          \
	X(failures, COUNTER, "Requests that a peer or its origin refused")                         \
	X(overflows, COUNTER, "Requests turned away because max_transfers were under way")         \
	X(resends, COUNTER, "Times that missing segments were asked for again")                    \
	X(bad_objects, COUNTER, "Objects from a peer or an origin that did not match their name")  \
	X(messages_sent, COUNTER, "Messages that the control thread sent to peers")                \
	X(messages_received, COUNTER, "Authentic and fresh messages from peers")                   \
	X(unsent, COUNTER, "Datagrams for which there was no route or no buffer")                  \
	X(greetings, COUNTER, "Probes from a session that has not proved itself")                  \
	X(forged, COUNTER, "Messages whose tag none of the keys made")                             \
	X(replayed, COUNTER, "Authentic messages that were seen before, or are of a past session") \
	X(malformed, COUNTER, "Messages of a wrong size, type or content")                         \
	X(other_version, COUNTER, "Messages of another version of the cluster protocol")           \
	X(strangers, COUNTER, "Authentic messages from an appliance that is not among the peers")

struct cluster_counters {
	CLUSTER_COUNTERS(STATS_FIELD)
};
