#include "dataplane/cache/fetches.h"

#include <rte_hash.h>
#include <rte_malloc.h>

#include "lib/time/clock.h"

/* A client may take this long between two ranges of an object, or an origin to answer. */
#define EXPIRY_NS (10 * NS_PER_SECOND)

/* When entries or buffers have run out, a fetch this stale gives way to a new one. */
#define STALE_NS NS_PER_SECOND

#define LEADERS_PER_FETCH 2

#define FILTER_SLOTS_PER_FETCH 16

/* Spare entries, since a cuckoo table refuses keys before it is full. */
static uint32_t table_entries(uint32_t capacity)
{
	return capacity + capacity / 4 + 64;
}

static uint32_t filter_size(uint32_t capacity)
{
	return rte_align32pow2(capacity * FILTER_SLOTS_PER_FETCH);
}

size_t fetches_memory_bytes(uint32_t capacity)
{
	const size_t table_bytes_per_entry = 80;

	return sizeof(struct fetches) + filter_size(capacity) +
	       table_entries(capacity) * (sizeof(struct fetch) + table_bytes_per_entry) +
	       (size_t)capacity * LEADERS_PER_FETCH * sizeof(struct leader);
}

static int compare_keys(const void *a, const void *b, size_t size)
{
	return memcmp(a, b, sizeof(struct fetch_key)) != 0;
}

struct fetches *fetches_create(unsigned worker_index, uint32_t capacity, int socket)
{
	struct fetches *fetches = rte_zmalloc_socket("fetches", sizeof(*fetches), 0, socket);
	size_t leader_count = (size_t)capacity * LEADERS_PER_FETCH;
	char name[RTE_HASH_NAMESIZE];
	struct rte_hash_parameters table = {
		.name = name,
		.entries = table_entries(capacity),
		.key_len = sizeof(struct fetch_key),
		.socket_id = socket,
	};

	if (!fetches)
		return NULL;
	snprintf(name, sizeof(name), "fetches_%u", worker_index);
	fetches->capacity = capacity;
	fetches->table = rte_hash_create(&table);
	fetches->entries = rte_calloc_socket(name, table.entries, sizeof(struct fetch), 0, socket);
	fetches->leaders = rte_calloc_socket(name, leader_count, sizeof(struct leader), 0, socket);
	fetches->filter = rte_zmalloc_socket(name, filter_size(capacity), 0, socket);
	fetches->filter_mask = filter_size(capacity) - 1;
	if (!fetches->table || !fetches->entries || !fetches->leaders || !fetches->filter) {
		fetches_free(fetches);
		return NULL;
	}
	rte_hash_set_cmp_func(fetches->table, compare_keys);

	for (size_t i = 0; i < RTE_DIM(fetches->by_activity); i++)
		TAILQ_INIT(&fetches->by_activity[i]);
	for (size_t i = 0; i < RTE_DIM(fetches->by_deadline); i++)
		TAILQ_INIT(&fetches->by_deadline[i]);
	TAILQ_INIT(&fetches->serving);
	TAILQ_INIT(&fetches->unused_waiters);
	for (size_t i = 0; i < MAX_WAITERS; i++)
		TAILQ_INSERT_TAIL(&fetches->unused_waiters, &fetches->waiters[i], in_fetch);
	for (size_t i = 0; i < leader_count; i++)
		SLIST_INSERT_HEAD(&fetches->unused_leaders, &fetches->leaders[i], link);
	return fetches;
}

void fetches_free(struct fetches *fetches)
{
	struct fetch *fetch;

	if (!fetches)
		return;
	for (size_t i = 0; i < MAX_WAITERS; i++)
		rte_pktmbuf_free(fetches->waiters[i].request.frame);
	TAILQ_FOREACH (fetch, &fetches->by_activity[true], by_activity)
		object_buffer_return(fetch->buffer);
	rte_hash_free(fetches->table);
	rte_free(fetches->entries);
	rte_free(fetches->leaders);
	rte_free(fetches->filter);
	rte_free(fetches);
}

static uint8_t *filter_slot(const struct worker *worker, const struct guoid *guoid)
{
	const struct fetches *fetches = worker->fetches;

	return &fetches->filter[guoid_hash(guoid, &worker->dataplane->secret) &
				fetches->filter_mask];
}

/* Returns the key's signature. */
static uint32_t make_key(const struct worker *worker, const struct packet *packet,
			 struct fetch_key *key)
{
	const struct hash_secret *secret = &worker->dataplane->secret;
	bool is_request = packet->kind == PACKET_REQUEST;

	key->guoid = packet_otp(packet)->guoid;
	key->origin = is_request ? packet_destination(packet) : packet_source(packet);
	key->origin_port = is_request ? packet_udp(packet)->dst_port : packet_udp(packet)->src_port;
	key->vlan = worker->dataplane->is_router ? 0 : packet_vlan(packet);
	return hash_pair(guoid_hash(&packet_otp(packet)->guoid, secret),
			 ip_address_hash(&key->origin, secret) ^ key->origin_port ^ key->vlan << 16,
			 secret);
}

static struct fetch *find(struct fetches *fetches, const struct fetch_key *key, uint32_t signature)
{
	int32_t position = rte_hash_lookup_with_hash(fetches->table, key, signature);

	return position < 0 ? NULL : &fetches->entries[position];
}

struct fetch *fetch_find(struct worker *worker, const struct packet *packet)
{
	struct fetch_key key;
	uint32_t signature;

	if (*filter_slot(worker, &packet_otp(packet)->guoid) == 0)
		return NULL;
	signature = make_key(worker, packet, &key);
	return find(worker->fetches, &key, signature);
}

static struct fetch_list *activity_list(struct worker *worker, const struct fetch *fetch)
{
	return &worker->fetches->by_activity[fetch->buffer != NULL];
}

/* Ends the stalest fetch of a list, if it has been idle for so long. */
static bool close_stalest(struct worker *worker, bool with_buffer, uint64_t idle_ns)
{
	struct fetch *fetch = TAILQ_FIRST(&worker->fetches->by_activity[with_buffer]);

	if (!fetch || worker->now - fetch->active_at < worker_cycles(worker, idle_ns))
		return false;
	if (!TAILQ_EMPTY(&fetch->waiters)) {
		fetch_touch(worker, fetch); /* Their own timers will see to them. */
		return false;
	}
	worker->counters.abandoned += with_buffer;
	fetch_close(worker, fetch);
	return true;
}

static bool make_room(struct worker *worker)
{
	struct fetches *fetches = worker->fetches;

	if (fetches->count < fetches->capacity)
		return true;
	if (fetches->full_at != worker->now &&
	    (close_stalest(worker, false, STALE_NS) || close_stalest(worker, true, STALE_NS)))
		return true;
	fetches->full_at = worker->now;
	return false;
}

static struct fetch *add_fetch(struct worker *worker, const struct packet *request)
{
	uint8_t *slot = filter_slot(worker, &packet_otp(request)->guoid);
	struct fetches *fetches = worker->fetches;
	struct fetch_key key;
	uint32_t signature = make_key(worker, request, &key);
	struct fetch *fetch;
	int32_t position;

	if (*slot == UINT8_MAX)
		return NULL;
	position = rte_hash_add_key_with_hash(fetches->table, &key, signature);
	if (position < 0)
		return NULL;

	fetch = &fetches->entries[position];
	*fetch = (struct fetch){
		.key = key,
		.signature = signature,
		.generation = fetch->generation,
		.started_at = worker->now,
		.active_at = worker->now,
	};
	TAILQ_INIT(&fetch->waiters);
	TAILQ_INSERT_TAIL(activity_list(worker, fetch), fetch, by_activity);
	fetches->count++;
	++*slot;
	return fetch;
}

struct fetch *fetch_open(struct worker *worker, const struct packet *request)
{
	struct fetch *fetch = fetch_find(worker, request);

	if (!fetch)
		return make_room(worker) ? add_fetch(worker, request) : NULL;
	fetch_touch(worker, fetch);
	return fetch;
}

void fetch_close(struct worker *worker, struct fetch *fetch)
{
	while (!SLIST_EMPTY(&fetch->leaders))
		leader_remove(worker, fetch, SLIST_FIRST(&fetch->leaders));
	TAILQ_REMOVE(activity_list(worker, fetch), fetch, by_activity);
	if (fetch->state == FETCH_SERVING)
		TAILQ_REMOVE(&worker->fetches->serving, fetch, in_serving);
	object_buffer_return(fetch->buffer);
	fetch->buffer = NULL;
	fetch->state = FETCH_OPEN; /* So that no ticket is good for it. */
	rte_hash_del_key_with_hash(worker->fetches->table, &fetch->key, fetch->signature);
	worker->fetches->count--;
	--*filter_slot(worker, &fetch->key.guoid);
}

static void set_buffer(struct worker *worker, struct fetch *fetch, struct object_buffer *buffer)
{
	TAILQ_REMOVE(activity_list(worker, fetch), fetch, by_activity);
	fetch->buffer = buffer;
	fetch->active_at = worker->now;
	TAILQ_INSERT_TAIL(activity_list(worker, fetch), fetch, by_activity);
}

void fetch_touch(struct worker *worker, struct fetch *fetch)
{
	if (fetch->active_at != worker->now)
		set_buffer(worker, fetch, fetch->buffer);
}

bool fetch_take_buffer(struct worker *worker, struct fetch *fetch)
{
	struct object_buffers *buffers = worker->dataplane->buffers;
	struct object_buffer *buffer = object_buffer_take(buffers, fetch->size);

	while (!buffer && close_stalest(worker, true, STALE_NS))
		buffer = object_buffer_take(buffers, fetch->size);
	if (buffer)
		set_buffer(worker, fetch, buffer);
	return buffer != NULL;
}

void fetch_serve_from(struct worker *worker, struct fetch *fetch, struct object_buffer *buffer)
{
	object_buffer_return(fetch->buffer);
	set_buffer(worker, fetch, buffer);
	fetch->size = buffer->size;
	fetch->arrived = otp_all_segments(buffer->size);
	fetch->state = FETCH_SERVING;
	TAILQ_INSERT_TAIL(&worker->fetches->serving, fetch, in_serving);
}

struct object_buffer *fetch_give_up_buffer(struct worker *worker, struct fetch *fetch)
{
	struct object_buffer *buffer = fetch->buffer;

	set_buffer(worker, fetch, NULL);
	fetch->arrived = 0;
	return buffer;
}

unsigned expire_fetches(struct worker *worker)
{
	unsigned count = 0;

	while (count < BURST_SIZE &&
	       (close_stalest(worker, true, EXPIRY_NS) || close_stalest(worker, false, EXPIRY_NS)))
		count++;
	return count;
}

struct ticket fetch_issue_ticket(struct worker *worker, struct fetch *fetch, enum source source)
{
	fetch->source = source;
	return (struct ticket){
		.fetch = fetch - worker->fetches->entries,
		.generation = ++fetch->generation,
		.worker = worker->index,
		.source = source,
		.needs_bytes = fetch->needs_bytes,
	};
}

struct fetch *fetch_of_ticket(struct worker *worker, struct ticket ticket)
{
	struct fetch *fetch = &worker->fetches->entries[ticket.fetch];
	enum fetch_state state = ticket.source == SOURCE_ORIGIN ? FETCH_VERIFYING : FETCH_RECALLING;

	return fetch->generation == ticket.generation && fetch->state == state ? fetch : NULL;
}

struct leader *leader_find(const struct fetch *fetch, const struct client *client)
{
	struct leader *leader;

	SLIST_FOREACH (leader, &fetch->leaders, link)
		if (client_equal(&leader->client, client))
			break;
	return leader;
}

struct leader *leader_add(struct worker *worker, struct fetch *fetch, const struct client *client)
{
	struct leader *leader = SLIST_FIRST(&worker->fetches->unused_leaders);

	if (!leader || fetch->client_count == MAX_FETCH_CLIENTS)
		return NULL;
	SLIST_REMOVE_HEAD(&worker->fetches->unused_leaders, link);
	*leader = (struct leader){.client = *client};
	SLIST_INSERT_HEAD(&fetch->leaders, leader, link);
	fetch->client_count++;
	return leader;
}

void leader_remove(struct worker *worker, struct fetch *fetch, struct leader *leader)
{
	SLIST_REMOVE(&fetch->leaders, leader, leader, link);
	SLIST_INSERT_HEAD(&worker->fetches->unused_leaders, leader, link);
	fetch->client_count--;
}
