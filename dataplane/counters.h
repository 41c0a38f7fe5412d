/* Everything that a worker counts, each declared once as X(name, help). */
#pragma once

#include <stdint.h>

#include "dataplane/router/drops.h"

/* `requests` is the sum of the next five, and is filled in by whoever reads them. */
#define WORKER_COUNTERS(X)                                                                   \
	X(requests, "REQUESTs on a clients port, without NO_CACHE")                          \
	X(hits, "Requests answered from memory")                                             \
	X(disk_hits, "Requests answered from disk")                                          \
	X(peer_hits, "Requests answered with a peer's copy")                                 \
	X(collapsed, "Requests held behind another client's fetch")                          \
	X(misses, "Requests forwarded to the origin")                                        \
	X(hit_bytes, "Object bytes that the appliance sent to clients itself")               \
	X(miss_bytes, "Object bytes that answered forwarded requests")                       \
	X(released, "Collapsed requests that had to go to the origin after all")             \
	X(bypassed, "REQUESTs with NO_CACHE or on an uplink port")                           \
	X(refused, "Requests kept from the cache by allow, client_rate or the reverse path") \
	X(untracked, "Misses not remembered, because the table of fetches was full")         \
	X(uncopied, "Fetches not copied, because no object buffer was free")                 \
	X(abandoned, "Objects of which only a part ever passed")                             \
	X(accesses_shed, "Hits that the replacement policy had no time to learn from")       \
	X(recall_timeouts, "Times that the disk or a peer did not answer in time")           \
	X(checksums_finished, "Frames whose sender had left its checksum to an offload")

#define DROP_REASONS(X)                                              \
	X(runt, "Shorter than an Ethernet header")                   \
	X(oversize, "Larger than the port's MTU")                    \
	X(port_congested, "The port's queue was full")               \
	X(port_stalled, "The port took nothing for too long")        \
	X(reply_shed, "A cache reply gave way on a congested port")  \
	X(worker_busy, "Too many held requests were let go at once") \
	X(control_busy, "The control thread's ring was full")        \
	ROUTER_DROP_REASONS(X)

#define HISTOGRAMS(X)                                                                        \
	X(hit_latency, "From receiving a request to handing the port its reply from memory") \
	X(recall_latency, "Time that the disk or a peer took to supply an object")           \
	X(fetch_latency, "From forwarding a miss to the last segment of its object")

#define OUTCOMES(X)                                                              \
	X(forwarded, "Passed on")                                                \
	X(hit, "Answered from memory")                                           \
	X(miss, "Not in the cache: passed on and remembered")                    \
	X(untracked, "Not in the cache: passed on, with no room to remember it") \
	X(bypassed, "NO_CACHE, or on an uplink port: passed on")                 \
	X(refused, "Not allowed a reply from the cache: passed on")              \
	X(collapsed, "Held behind another client's fetch")                       \
	X(recalled, "Held while the disk or a peer supplies the object")         \
	X(copied, "Answers a remembered request: passed on and copied")          \
	X(handed_over, "Given to another worker")                                \
	X(punted, "Given to the control thread")                                 \
	X(answered, "Answered by the appliance")

/* What became of a packet. The drops come first, so that a fate indexes their counters. */
enum fate {
#define X(name, help) DROP_##name,
	DROP_REASONS(X)
#undef X
#define X(name, help) FATE_##name,
	OUTCOMES(X)
#undef X
};

#define DROP_REASON_COUNT FATE_forwarded

/* Bucket i counts the times of i bits, so below 2^i ns. The last takes all longer ones too. */
#define HISTOGRAM_BUCKETS 36

struct histogram {
	uint64_t sum_ns;
	uint64_t buckets[HISTOGRAM_BUCKETS];
};

/* Written by one worker without atomics. Any thread may counter_read() a recent value. */
struct worker_counters {
#define X(name, help) uint64_t name;
	WORKER_COUNTERS(X)
#undef X
	uint64_t drops[DROP_REASON_COUNT];
#define X(name, help) struct histogram name;
	HISTOGRAMS(X)
#undef X
	uint64_t packets;
	uint64_t useful_polls;
	uint64_t empty_polls;
	uint64_t busy_cycles; /* Spent in useful polls: against the time passed, the real load. */
};

/* How another thread reads a worker's counter. */
static inline uint64_t counter_read(const uint64_t *counter)
{
	return __atomic_load_n(counter, __ATOMIC_RELAXED);
}

static inline uint64_t counted_requests(const struct worker_counters *counters)
{
	return counter_read(&counters->hits) + counter_read(&counters->disk_hits) +
	       counter_read(&counters->peer_hits) + counter_read(&counters->collapsed) +
	       counter_read(&counters->misses);
}

static inline void histogram_add(struct histogram *histogram, uint64_t time_ns, uint64_t count)
{
	unsigned bits = time_ns ? 64 - __builtin_clzll(time_ns) : 0;

	histogram->buckets[bits < HISTOGRAM_BUCKETS ? bits : HISTOGRAM_BUCKETS - 1] += count;
	histogram->sum_ns += time_ns * count;
}
