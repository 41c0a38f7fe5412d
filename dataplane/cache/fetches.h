/*
 * The objects in flight that one worker owns. Every datagram about an object is steered to the
 * same worker, so nothing here is shared.
 */
#pragma once

#include <sys/queue.h>

#include "dataplane/worker/worker.h"

/* Requests that one worker can hold. */
#define MAX_WAITERS 4096

/* Leaders and waiters of one fetch. It bounds the time that one datagram can cost. */
#define MAX_FETCH_CLIENTS 512

/* With the origin in the key, one that lies spoils only its own clients' fetches. */
struct fetch_key {
	struct guoid guoid;
	struct ip_address origin;
	rte_be16_t origin_port;
	uint16_t vlan; /* A bridge's VLANs may reuse addresses. 0 in a router. */
};

struct client {
	struct ip_address address;
	rte_be16_t port;
};

/* A client whose requests went to the origin. */
struct leader {
	SLIST_ENTRY(leader) link;
	struct client client;
	uint8_t port;
	uint64_t asked;
	uint64_t outstanding; /* Asked for, and not yet seen passing. */
	uint64_t heard_at;
};

/* A held request. */
struct waiter {
	TAILQ_ENTRY(waiter) in_fetch;
	TAILQ_ENTRY(waiter) by_deadline;
	struct fetch *fetch;
	struct packet request;
	uint64_t wanted; /* Not sent yet. */
	uint64_t deadline;
	uint8_t source; /* The one whose timeout applies. */
};

TAILQ_HEAD(waiter_list, waiter);

enum fetch_state {
	FETCH_OPEN,	 /* Collecting whatever passes. */
	FETCH_RECALLING, /* Waiting for `source`. */
	FETCH_VERIFYING, /* The control thread has the whole object. */
	FETCH_SERVING,	 /* Verified but not kept, and a full port has yet to take it. */
	FETCH_PASSING,	 /* Private, or no buffer was free: nobody may wait for it. */
};

struct fetch {
	struct fetch_key key;
	uint32_t signature;
	uint16_t generation;
	uint8_t state;	/* enum fetch_state */
	uint8_t source; /* enum source: the one being asked, or the next to ask. */
	uint8_t priority;
	bool has_news;	  /* Segments have arrived in this burst. */
	bool needs_bytes; /* See struct ticket. */
	uint16_t client_count;
	uint16_t followers;
	uint32_t size; /* 0 until DATA tells. */
	uint64_t arrived;
	uint64_t started_at;
	uint64_t active_at;
	uint64_t sources_asked_at;
	struct object_buffer *buffer;
	SLIST_HEAD(, leader) leaders;
	struct waiter_list waiters;
	TAILQ_ENTRY(fetch) by_activity;
	TAILQ_ENTRY(fetch) in_serving;
};

TAILQ_HEAD(fetch_list, fetch);

struct fetches {
	struct rte_hash *table;
	struct fetch *entries; /* By their keys' positions in the table. */
	uint32_t count;
	uint32_t capacity;
	/* How many fetches have a GUOID that hashes to each slot. Most misses get no further. */
	uint8_t *filter;
	uint32_t filter_mask;
	uint64_t full_at; /* The last poll in which no fetch would give way to a new one. */
	struct fetch_list by_activity[2]; /* Without a buffer and with one; the stalest first. */
	struct fetch_list serving;
	struct waiter_list by_deadline[SOURCE_ORIGIN + 1];
	SLIST_HEAD(, leader) unused_leaders;
	struct waiter_list unused_waiters;
	struct leader *leaders;
	struct waiter waiters[MAX_WAITERS];
};

struct fetches *fetches_create(unsigned worker_index, uint32_t capacity, int socket);
size_t fetches_memory_bytes(uint32_t capacity);

/* Also gives back every frame and buffer that the fetches hold. */
void fetches_free(struct fetches *fetches);

/* The fetch that a request, a DATA or a NACK belongs to, or NULL. */
struct fetch *fetch_find(struct worker *worker, const struct packet *packet);

/* The same for a request, but starts the fetch if need be. NULL if there is no room. */
struct fetch *fetch_open(struct worker *worker, const struct packet *request);

/* It must have no waiters. */
void fetch_close(struct worker *worker, struct fetch *fetch);

/* Keeps a fetch from expiring. */
void fetch_touch(struct worker *worker, struct fetch *fetch);

/* Returns whether it has a buffer of `fetch->size` now. May end a stale fetch to get one. */
bool fetch_take_buffer(struct worker *worker, struct fetch *fetch);

/* Has the fetch own a verified object, and be FETCH_SERVING until it is closed. */
void fetch_serve_from(struct worker *worker, struct fetch *fetch, struct object_buffer *buffer);

/* The caller owns the buffer, if there was one. The fetch forgets what had arrived. */
struct object_buffer *fetch_give_up_buffer(struct worker *worker, struct fetch *fetch);

/* Ends some fetches that nothing has happened to for long. Returns how many. */
unsigned expire_fetches(struct worker *worker);

/* Starts a wait for the control thread, and ends any earlier one. */
struct ticket fetch_issue_ticket(struct worker *worker, struct fetch *fetch, enum source source);

/* The fetch that is still waiting on a ticket, or NULL. */
struct fetch *fetch_of_ticket(struct worker *worker, struct ticket ticket);

struct leader *leader_find(const struct fetch *fetch, const struct client *client);

/* NULL if there is no room. */
struct leader *leader_add(struct worker *worker, struct fetch *fetch, const struct client *client);
void leader_remove(struct worker *worker, struct fetch *fetch, struct leader *leader);

/* The sender of a request, or the receiver of a reply. */
static inline struct client client_of(const struct packet *packet)
{
	if (packet->kind == PACKET_REQUEST)
		return (struct client){packet_source(packet), packet_udp(packet)->src_port};
	return (struct client){packet_destination(packet), packet_udp(packet)->dst_port};
}

static inline bool client_equal(const struct client *a, const struct client *b)
{
	return a->port == b->port && ip_address_equal(&a->address, &b->address);
}

/* The object's size, or the most that it can be while that is unknown. */
static inline uint32_t fetch_size_bound(const struct fetch *fetch)
{
	return fetch->size ? fetch->size : OTP_MAX_OBJECT_SIZE;
}
