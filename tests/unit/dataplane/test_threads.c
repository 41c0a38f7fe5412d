/* The store, the rings and the verifier with real threads on both sides. */
#include <pthread.h>
#include <unistd.h>

#include "control/cache/verifier.h"
#include "tests/unit/dataplane/rig.h"

#define NAME_COUNT 16

/* What each worker must have sent from the cache, and the control thread removed from it. */
#define ENOUGH_SEGMENTS 3000
#define ENOUGH_REMOVALS 1000

struct reader {
	struct dataplane *dataplane;
	struct guoid guoids[NAME_COUNT];
	bool stopping;
	uint64_t found;
	uint64_t wrong;
};

/* Object i is made of the byte i, so a block that is reused too early shows. */
static void read_all(struct reader *reader)
{
	uint8_t *base = store_base(reader->dataplane->store);
	const struct guoid *guoids[NAME_COUNT];
	uint64_t locators[NAME_COUNT], found;

	for (unsigned i = 0; i < NAME_COUNT; i++)
		guoids[i] = &reader->guoids[i];
	found = store_look_up(reader->dataplane->store, guoids, NAME_COUNT, locators);
	sched_yield();
	for (; found; found &= found - 1) {
		unsigned i = __builtin_ctzll(found);

		for (unsigned at = 0; at < otp_segment_count(locator_size(locators[i])); at++)
			reader->wrong +=
				*locator_bytes(locator_segment(locators[i], base, at), base) != i;
		__atomic_fetch_add(&reader->found, 1, __ATOMIC_RELAXED);
	}
}

static void *run_reader(void *argument)
{
	struct reader *reader = argument;
	struct rte_rcu_qsbr *readers = reader->dataplane->readers;

	rte_rcu_qsbr_thread_register(readers, 0);
	rte_rcu_qsbr_thread_online(readers, 0);
	while (!__atomic_load_n(&reader->stopping, __ATOMIC_RELAXED)) {
		read_all(reader);
		rte_rcu_qsbr_quiescent(readers, 0);
	}
	rte_rcu_qsbr_thread_offline(readers, 0);
	return NULL;
}

static void a_reader_never_sees_reused_blocks(void **state)
{
	struct rig *rig = *state;
	struct reader reader = {.dataplane = rig->dataplane};
	struct store *store = rig->dataplane->store;
	uint8_t bytes[3000];
	pthread_t thread;

	random_fill(&rig->random, reader.guoids, sizeof(reader.guoids));
	assert_int_equal(pthread_create(&thread, NULL, run_reader, &reader), 0);
	for (unsigned round = 0; round < 20000 || !__atomic_load_n(&reader.found, __ATOMIC_RELAXED);
	     round++) {
		unsigned i = random_below(&rig->random, NAME_COUNT);

		store_remove(store, &reader.guoids[i]);
		store_reclaim(store);
		memset(bytes, (int)i, sizeof(bytes));
		store_insert(store, &reader.guoids[i], bytes,
			     1 + random_below(&rig->random, sizeof(bytes)));
	}
	__atomic_store_n(&reader.stopping, true, __ATOMIC_RELAXED);
	pthread_join(thread, NULL);
	assert_int_equal(reader.wrong, 0);
}

static struct verifier *create_verifier(unsigned thread_count, unsigned capacity)
{
	cpu_set_t cpus;

	sched_getaffinity(0, sizeof(cpus), &cpus);
	return verifier_create(thread_count, &cpus, capacity);
}

/* A worker, which also plays a client and an origin that answers whether or not it is asked. */
struct runner {
	struct worker *worker;
	const struct wire *lan;
	struct random random;
	bool has_sent_enough;
	pthread_t thread;
};

static void *run_worker(void *argument)
{
	struct runner *runner = argument;
	struct worker *worker = runner->worker;
	struct dataplane *dataplane = worker->dataplane;

	rte_rcu_qsbr_thread_register(dataplane->readers, worker->index);
	rte_rcu_qsbr_thread_online(dataplane->readers, worker->index);
	while (!__atomic_load_n(&dataplane->stopping, __ATOMIC_RELAXED)) {
		const struct object *object =
			runner->lan->objects[random_below(&runner->random, NAME_COUNT)];
		struct datagram request = request_for(object, 1000 + worker->index);
		unsigned count = otp_segment_count(object->size);
		struct datagram segments[OTP_MAX_SEGMENTS];

		worker_poll(worker, rte_rdtsc());
		feed_worker(worker, LAN, &request, 1);
		sched_yield();
		for (unsigned i = 0; i < count; i++)
			segments[i] = segment_for(&request, object, i);
		feed_worker(worker, WAN, segments, count);
		rte_rcu_qsbr_quiescent(dataplane->readers, worker->index);
		__atomic_store_n(&runner->has_sent_enough,
				 runner->lan->cached_data >= ENOUGH_SEGMENTS, __ATOMIC_RELAXED);
	}
	rte_rcu_qsbr_thread_offline(dataplane->readers, worker->index);
	return NULL;
}

/* The wires check every byte, and the rig's end every buffer. */
static void two_workers_send_only_right_bytes_while_the_cache_churns(void **state)
{
	static struct object objects[NAME_COUNT];
	const struct object *known[NAME_COUNT + 1] = {0};
	struct rig *rig = *state;
	struct dataplane *dataplane = rig->dataplane;
	struct dataplane_settings settings = *dataplane->settings;
	struct runner runners[] = {
		{dataplane->workers[0], &rig->wires[LAN], .random = random_seeded(1)},
		{dataplane->workers[1], &rig->other_wires[LAN], .random = random_seeded(2)},
	};
	unsigned removals = 0;

	for (unsigned i = 0; i < NAME_COUNT; i++) {
		rig_make_object(rig, &objects[i], 1 + random_below(&rig->random, 3000));
		known[i] = &objects[i];
	}
	rig->wires[LAN].objects = rig->other_wires[LAN].objects = known;
	verifier_free(rig->cache.verifier);
	rig->cache.verifier = create_verifier(1, object_buffers_total(RIG_MAX_FETCHES));
	for (unsigned i = 0; i < RTE_DIM(runners); i++)
		assert_int_equal(pthread_create(&runners[i].thread, NULL, run_worker, &runners[i]),
				 0);

	for (unsigned turn = 1; removals < ENOUGH_REMOVALS ||
				!__atomic_load_n(&runners[0].has_sent_enough, __ATOMIC_RELAXED) ||
				!__atomic_load_n(&runners[1].has_sent_enough, __ATOMIC_RELAXED);
	     turn++) {
		if (cache_take_in(&rig->cache) == 0)
			usleep(50);
		removals += cache_drop(&rig->cache,
				       &objects[random_below(&rig->random, NAME_COUNT)].guoid);
		if (turn % 64 == 0)
			assert_int_equal(dataplane_apply(dataplane, &settings), 0);
	}
	__atomic_store_n(&dataplane->stopping, true, __ATOMIC_RELAXED);
	for (unsigned i = 0; i < RTE_DIM(runners); i++)
		pthread_join(runners[i].thread, NULL);
	assert_int_equal(rig->cache.counters.hash_mismatches, 0);
}

/* A buffer's `followers` is its place in the order, and every third has been damaged. */
static void expect_in_order(void *context, struct object_buffer *buffer, bool matches)
{
	unsigned *next = context;

	assert_int_equal(buffer->followers, *next);
	assert_int_equal(matches, *next % 3 != 0);
	++*next;
	object_buffer_return(buffer);
}

static void verify_some(struct rig *rig, unsigned thread_count)
{
	struct object_buffer *buffers[15];
	struct verifier *verifier = create_verifier(thread_count, RTE_DIM(buffers));
	unsigned next = 0;

	for (unsigned i = 0; i < RTE_DIM(buffers); i++) {
		struct object_buffer *buffer =
			object_buffer_take(rig->dataplane->buffers, 1 + i * 4000);

		random_fill(&rig->random, buffer->data, buffer->size);
		guoid_compute(&buffer->guoid, buffer->data, buffer->size);
		buffer->data[buffer->size - 1] ^= i % 3 == 0;
		buffer->followers = i;
		buffers[i] = buffer;
	}
	verifier_submit(verifier, buffers, RTE_DIM(buffers));
	while (next < RTE_DIM(buffers))
		if (verifier_collect(verifier, expect_in_order, &next) == 0)
			usleep(100);
	verifier_free(verifier);
}

static void verdicts_come_in_order_with_any_number_of_threads(void **state)
{
	for (unsigned thread_count = 0; thread_count < 4; thread_count++)
		verify_some(*state, thread_count);
}

int test_threads(void)
{
	const struct CMUnitTest threads[] = {
		rig_test(a_reader_never_sees_reused_blocks),
		cmocka_unit_test_setup_teardown(
			two_workers_send_only_right_bytes_while_the_cache_churns,
			rig_set_up_for_threads, rig_tear_down),
		rig_test(verdicts_come_in_order_with_any_number_of_threads),
	};

	return cmocka_run_group_tests(threads, NULL, NULL);
}
