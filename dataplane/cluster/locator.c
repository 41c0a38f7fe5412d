#include "dataplane/cluster/locator.h"

#include <rte_hash.h>
#include <rte_rcu_qsbr.h>
#include <stdlib.h>

#include "dataplane/router/stages.h"
#include "dataplane/worker/worker.h"
#include "lib/random/random.h"

/* A location is one word, so that it changes atomically: the share above the slot. */
#define SLOT_BITS 8

_Static_assert(sizeof(struct claim_note) <= sizeof(((struct recall *)0)->note), "the note fits");

struct peer_locator {
	struct dataplane *dataplane;
	struct rte_hash *locations;
	uint32_t most_locations;
	const struct peer_directory *directory; /* one of the two below */
	struct peer_directory directories[2];
	/* Never reset: a slot's next peer also sees another session. */
	uint64_t sequences[CLUSTER_MOST_MEMBERS] __rte_cache_aligned;
	struct {
		struct random random;
	} __rte_cache_aligned request_ids[MAX_WORKERS];
};

/* Near its end, an insertion into a cuckoo table searches long and mostly in vain. */
static uint32_t table_entries(uint32_t max_locations)
{
	return max_locations + max_locations / 8;
}

size_t peer_locator_heap_bytes(uint32_t max_locations)
{
	size_t entries = table_entries(max_locations);

	/* Keys of 32 bytes; then buckets, the free list and RCU's queue, in powers of two. */
	return 32 * entries + 32 * rte_align64pow2(entries + 2) + (1 << 16);
}

struct peer_locator *peer_locator_create(struct dataplane *dataplane, uint32_t max_locations,
					 struct error *error)
{
	struct rte_hash_parameters table = {
		.name = "locations",
		.entries = table_entries(max_locations),
		.key_len = sizeof(struct guoid),
		.socket_id = SOCKET_ID_ANY,
		.extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF,
	};
	struct rte_hash_rcu_config reclaiming = {.v = dataplane->readers,
						 .mode = RTE_HASH_QSBR_MODE_DQ};
	struct peer_locator *locator = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*locator));

	if (locator) {
		memset(locator, 0, sizeof(*locator));
		locator->locations = rte_hash_create(&table);
	}
	if (!locator || !locator->locations ||
	    rte_hash_rcu_qsbr_add(locator->locations, &reclaiming) != 0) {
		peer_locator_free(locator);
		error_format(error, "no memory for %u locations; lower [cluster] max_locations",
			     max_locations);
		return NULL;
	}
	locator->dataplane = dataplane;
	locator->most_locations = max_locations;
	locator->directory = &locator->directories[0];
	for (unsigned i = 0; i < dataplane->worker_count; i++) {
		struct hash_secret seed;

		hash_secret_init(&seed);
		locator->request_ids[i].random = random_seeded(seed.words[0]);
	}
	return locator;
}

void peer_locator_free(struct peer_locator *locator)
{
	if (locator)
		rte_hash_free(locator->locations);
	free(locator);
}

void peer_locator_publish(struct peer_locator *locator, const struct peer_directory *directory)
{
	struct peer_directory *spare =
		&locator->directories[locator->directory == locator->directories];

	*spare = *directory;
	__atomic_store_n(&locator->directory, spare, __ATOMIC_RELEASE);
	dataplane_wait_for_readers(locator->dataplane);
}

static hash_sig_t signature(const struct peer_locator *locator, const struct guoid *guoid)
{
	return guoid_hash(guoid, &locator->dataplane->secret);
}

void peer_locator_set(struct peer_locator *locator, const struct guoid *guoid, unsigned slot,
		      uint32_t share)
{
	uintptr_t location = (uintptr_t)share << SLOT_BITS | slot;

	if (peer_locator_count(locator) < locator->most_locations ||
	    rte_hash_lookup_with_hash(locator->locations, guoid, signature(locator, guoid)) >= 0)
		rte_hash_add_key_with_hash_data(locator->locations, guoid,
						signature(locator, guoid), (void *)location);
}

void peer_locator_forget(struct peer_locator *locator, const struct guoid *guoid)
{
	rte_hash_del_key_with_hash(locator->locations, guoid, signature(locator, guoid));
}

uint32_t peer_locator_count(const struct peer_locator *locator)
{
	return rte_hash_count(locator->locations);
}

uint64_t peer_locator_next_sequence(struct peer_locator *locator, unsigned slot)
{
	return __atomic_add_fetch(&locator->sequences[slot], 1, __ATOMIC_RELAXED);
}

static bool is_peer(const struct peer_directory *directory, const struct ip_address *address)
{
	member_id id = member_id_of(address);

	for (unsigned slot = 0; slot < directory->slot_count; slot++)
		if (directory->peers[slot].id == id)
			return true;
	return false;
}

/* Sets the note's slot, and returns whether that peer was asked. */
static bool ask_location(struct peer_locator *locator, const struct peer_directory *directory,
			 struct worker *worker, const struct recall *recall,
			 struct claim_note *note)
{
	uint64_t request_id = note->request_id;
	void *found;

	if (rte_hash_lookup_with_hash_data(locator->locations, &recall->guoid,
					   signature(locator, &recall->guoid), &found) < 0)
		return false;

	unsigned slot = (uintptr_t)found % (1 << SLOT_BITS);
	const struct directory_entry *peer = &directory->peers[slot];

	if (!peer->alive || request_id % SCHEME_SHARE_ALL >= (uintptr_t)found >> SLOT_BITS)
		return false;

	const struct scheme_request request = {request_id, recall->guoid, .origin = recall->origin};
	const struct wire_envelope envelope = {directory->self_id, peer->session,
					       peer->peer_session,
					       peer_locator_next_sequence(locator, slot)};
	uint16_t port = rte_be_to_cpu_16(worker->dataplane->otp_port);
	struct wire_message message;
	size_t body_size =
		wire_make_fetch(&message, &request, recall->origin_port, recall->priority);
	const struct udp_message datagram = {
		directory->self,
		peer->address,
		port,
		port,
		&message,
		wire_seal(&message, body_size, &envelope, &directory->key)};

	note->slot = (uint8_t)slot;
	return router_send_udp_now(worker, &datagram);
}

bool peer_locator_claim(struct peer_locator *locator, struct worker *worker,
			const struct packet *request, struct recall *recall)
{
	const struct peer_directory *directory =
		__atomic_load_n(&locator->directory, __ATOMIC_ACQUIRE);

	/* A peer whose way to the origin leads through here has already searched the cluster. */
	if (!directory->living_count || is_peer(directory, &recall->client))
		return false;

	struct claim_note note = {.request_id =
					  random_next(&locator->request_ids[worker->index].random)};

	note.continues = otp_offset(packet_otp(request)) != 0;
	note.asked = !note.continues && ask_location(locator, directory, worker, recall, &note);
	memcpy(recall->note, &note, sizeof(note));
	return true;
}
