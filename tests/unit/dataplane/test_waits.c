#include "dataplane/cache/fetches.h"
#include "tests/unit/dataplane/rig.h"

#define OBJECT_COUNT 24

static struct object objects[OBJECT_COUNT];
static const struct object *known[OBJECT_COUNT + 1];

static void make_objects(struct rig *rig, uint32_t size)
{
	for (unsigned i = 0; i < OBJECT_COUNT; i++) {
		rig_make_object(rig, &objects[i],
				size ? size : 1 + random_below(&rig->random, 6000));
		known[i] = &objects[i];
	}
	rig->wires[LAN].objects = known;
}

static struct datagram ask(struct rig *rig, const struct object *object, uint16_t client)
{
	struct datagram request = request_for(object, client);

	rig_receive(rig, &request);
	return request;
}

static void a_held_request_waits_250_ms_from_the_last_progress(void **state)
{
	struct rig *rig = *state;
	struct datagram leader;

	make_objects(rig, 3000);
	leader = ask(rig, objects, 1);
	ask(rig, objects, 2);
	rig_run(rig, 249);
	rig_receive_segment(rig, &leader, objects, 1);
	assert_int_equal(rig->wires[LAN].cached_segments, 2);

	rig_run(rig, 200);
	rig_receive_segment(rig, &leader, objects, 1); /* Neither a duplicate nor a repeat is. */
	ask(rig, objects, 2);
	rig_run(rig, 49);
	assert_int_equal(rig->wires[WAN].requests, 1);
	rig_run(rig, 2);
	assert_int_equal(rig->wires[WAN].requests, 2);
	assert_int_equal(rig->wires[WAN].last.client, 2);
}

static void a_request_during_verification_does_not_reach_the_origin(void **state)
{
	struct rig *rig = *state;
	struct datagram leader;

	make_objects(rig, 100);
	leader = ask(rig, objects, 1);
	rig_receive_segment(rig, &leader, objects, 0);
	ask(rig, objects, 2);
	assert_int_equal(rig->wires[LAN].cached_data, 0);
	rig_run(rig, 1);
	assert_int_equal(rig->wires[LAN].cached_data, 1);
	assert_int_equal(rig->wires[WAN].requests, 1);
	assert_int_equal(rig->worker->counters.hits, 1);
}

static void a_stalled_control_thread_delays_one_request_and_no_more(void **state)
{
	struct rig *rig = *state;
	struct datagram leader;

	make_objects(rig, 100);
	leader = ask(rig, objects, 1);
	rig_receive_segment(rig, &leader, objects, 0);
	ask(rig, objects, 2);
	rig_run_worker(rig, 251);
	ask(rig, objects, 3);
	assert_int_equal(rig->wires[WAN].requests, 3);
}

static void what_an_abandoned_fetch_left_does_not_spoil_the_next(void **state)
{
	struct rig *rig = *state;
	struct datagram request;

	make_objects(rig, 2048);
	request = ask(rig, objects, 1);
	rig_receive_segment(rig, &request, &objects[1], 1);
	rig_run(rig, 1500);
	request = ask(rig, objects, 2);
	for (unsigned i = 0; i < 2; i++)
		rig_receive_segment(rig, &request, objects, i);
	rig_run(rig, 1);
	assert_int_equal(cache_size_of(&rig->cache, &objects->guoid), 2048);
}

static void a_burst_fills_a_fetch_only_with_what_answers_it(void **state)
{
	struct rig *rig = *state;
	struct datagram request, strangers[4], burst[2];

	make_objects(rig, 5000);
	request = ask(rig, objects, 1);
	for (unsigned i = 0; i < RTE_DIM(strangers); i++)
		strangers[i] = request;
	strangers[0].client++;
	strangers[1].guoid = objects[1].guoid;
	strangers[2].tagged = true;
	strangers[3].ipv6 = true;

	/* Each stranger follows a true segment, and would put wrong bytes in its place. */
	for (unsigned i = 0; i < RTE_DIM(strangers); i++) {
		burst[0] = segment_for(&request, objects, i);
		burst[1] = segment_for(&strangers[i], &objects[1], i);
		feed_worker(rig->worker, WAN, burst, RTE_DIM(burst));
	}
	rig_receive_segment(rig, &request, objects, 4);
	rig_run(rig, 1);
	assert_int_equal(rig->wires[LAN].forwarded_data, 9);
	assert_int_equal(cache_size_of(&rig->cache, &objects->guoid), 5000);
}

static void a_full_table_stops_caching_and_not_forwarding(void **state)
{
	struct rig *rig = *state;
	struct datagram request = {.type = OTP_REQUEST};

	for (unsigned i = 0; i < 3 * RIG_MAX_FETCHES; i++) {
		random_fill(&rig->random, &request.guoid, GUOID_SIZE);
		rig_receive(rig, &request);
	}
	assert_int_equal(rig->wires[WAN].requests, 3 * RIG_MAX_FETCHES);
	assert_int_equal(rig->worker->counters.untracked, 2 * RIG_MAX_FETCHES);

	rig_run(rig, 1001);
	make_objects(rig, 100);
	request = ask(rig, objects, 1);
	rig_receive_segment(rig, &request, objects, 0);
	rig_run(rig, 10001);
	assert_int_equal(rig->cache.counters.objects, 1);
	assert_int_equal(rig->worker->fetches->count, 0);
}

static void requests_and_replies_meet_whichever_queues_they_arrive_on(void **state)
{
	struct rig *rig = *state;
	struct worker **workers = rig->dataplane->workers;

	assert_int_equal(rig->dataplane->ports[LAN].queue_count, 2);
	make_objects(rig, 2 * OTP_SEGMENT_SIZE);
	for (unsigned i = 0; i < OBJECT_COUNT; i++) {
		struct datagram leader = ask(rig, &objects[i], 1);

		rig->worker = workers[i % 2];
		ask(rig, &objects[i], 2);
		for (unsigned segment = 0; segment < 2; segment++) {
			rig->worker = workers[random_below(&rig->random, 2)];
			rig_receive_segment(rig, &leader, &objects[i], segment);
		}
		rig_run(rig, 1);
	}
	assert_int_equal(rig->wires[WAN].requests, OBJECT_COUNT);
	assert_int_equal(rig->wires[LAN].cached_data, 2 * OBJECT_COUNT);

	/* A hit is answered where it arrives, whoever owns the object. */
	rig->worker = workers[1];
	for (unsigned i = 0; i < OBJECT_COUNT; i++)
		ask(rig, &objects[i], 3);
	assert_int_equal(workers[1]->counters.hits, OBJECT_COUNT);
}

static struct recall last_recall;

static bool claim_all(void *context, struct worker *worker, const struct packet *request,
		      struct recall *recall)
{
	return true;
}

static void note_recall(void *context, const struct recall *recall)
{
	last_recall = *recall;
}

static void add_sources(struct rig *rig)
{
	last_recall = (struct recall){0};
	cache_add_source(&rig->cache, SOURCE_DISK,
			 &(struct recall_source){claim_all, .timeout_ms = 100}, note_recall);
	cache_add_source(&rig->cache, SOURCE_PEER,
			 &(struct recall_source){claim_all, .timeout_ms = 50}, note_recall);
}

static void answer(struct rig *rig, const struct object *object, bool keep)
{
	struct cache_object found = {object->guoid, object->bytes, object->size,
				     .source = last_recall.ticket.source};

	cache_answer(&rig->cache, last_recall.ticket, &found, keep);
}

static void sources_are_asked_in_turn_and_then_the_origin(void **state)
{
	struct rig *rig = *state;

	make_objects(rig, 100);
	add_sources(rig);
	ask(rig, objects, 1);
	rig_run(rig, 0);
	assert_int_equal(last_recall.ticket.source, SOURCE_DISK);
	cache_answer(&rig->cache, last_recall.ticket, NULL, false);
	rig_run(rig, 0);
	assert_int_equal(last_recall.ticket.source, SOURCE_PEER);
	rig_run(rig, 49);
	assert_int_equal(rig->wires[WAN].requests, 0);
	rig_run(rig, 2);
	assert_int_equal(rig->wires[WAN].requests, 1);

	answer(rig, objects, false); /* Too late. */
	rig_run(rig, 1001);
	assert_int_equal(rig->wires[LAN].cached_data, 0);

	ask(rig, objects, 1); /* The origin is silent, so the sources get another chance. */
	rig_run(rig, 0);
	answer(rig, objects, false);
	rig_run(rig, 0);
	assert_int_equal(rig->worker->counters.disk_hits, 1);
}

static void an_object_that_is_not_kept_still_gets_through_a_full_port(void **state)
{
	struct rig *rig = *state;

	make_objects(rig, 20 * OTP_SEGMENT_SIZE);
	add_sources(rig);
	ask(rig, objects, 1);
	rig_run(rig, 0);
	answer(rig, objects, false);
	for (int round = 0; round < 7; round++) {
		rig->wires[LAN].room = 3;
		rig_run(rig, 1);
	}
	assert_int_equal(rig->wires[LAN].cached_data, 20);
	assert_int_equal(rig->wires[LAN].cached_segments, otp_segment_run(0, 20));
	assert_int_equal(rig->worker->fetches->count, 0);
}

static void an_object_that_is_evicted_before_its_verdict_is_recalled_with_its_bytes(void **state)
{
	struct rig *rig = *state;

	make_objects(rig, 100);
	add_sources(rig);
	ask(rig, objects, 1);
	for (unsigned attempt = 0; attempt < 2; attempt++) {
		rig_run(rig, 0);
		assert_int_equal(rig->wires[LAN].cached_data, 0);
		answer(rig, objects, true);
		cache_drop(&rig->cache, &objects->guoid);
	}
	rig_run(rig, 0);
	assert_int_equal(rig->wires[LAN].cached_data, 1);
	assert_int_equal(rig->worker->counters.disk_hits, 1);
}

static void do_anything(struct rig *rig)
{
	struct random *random = &rig->random;
	const struct object *object = &objects[random_below(random, OBJECT_COUNT)];
	struct datagram datagram = request_for(object, random_below(random, 3));
	unsigned choice = random_below(random, 100);

	datagram.flags = random_below(random, 30) ? 0 : OTP_NO_CACHE;
	if (choice < 30) {
		datagram.offset = random_below(random, 2) ? 0 : random_below(random, 14) * 512;
		datagram.length = random_below(random, 4) * OTP_SEGMENT_SIZE;
		rig_receive(rig, &datagram);
	} else if (choice < 85) {
		rig_receive_segment(rig, &datagram, object,
				    random_below(random, otp_segment_count(object->size)));
	} else if (choice < 87) {
		datagram.type = OTP_NACK;
		rig_receive(rig, &datagram);
	} else if (choice < 91) {
		cache_drop(&rig->cache, &object->guoid);
	} else if (choice < 93) {
		rig->wires[LAN].room = random_below(random, 3) ? UINT_MAX : 2;
	} else if (choice < 96 && guoid_equal(&object->guoid, &last_recall.guoid)) {
		answer(rig, object, choice % 2);
	} else if (choice < 98) {
		rig_run(rig, random_below(random, 20));
	} else {
		rig_run_worker(rig, random_below(random, 40));
	}
}

/* The rig checks every byte that is sent, and at the end that every buffer is back. */
static void any_order_of_events_sends_only_right_bytes(void **state)
{
	struct rig *rig = *state;
	const struct worker_counters *counters = &rig->worker->counters;

	make_objects(rig, 0);
	for (int round = 0; round < 30000; round++) {
		if (round == 15000)
			add_sources(rig);
		rig->dataplane->ports[LAN].copies_on_transmit = round & 1;
		do_anything(rig);
	}
	assert_true(counters->hits && counters->collapsed && counters->released &&
		    counters->recall_timeouts);
	assert_int_equal(rig->cache.counters.hash_mismatches, 0);

	rig->wires[LAN].room = UINT_MAX;
	for (int i = 0; i < 150; i++)
		rig_run(rig, 100);
	assert_int_equal(rig->worker->fetches->count, 0);
}

int test_waits(void)
{
	const struct CMUnitTest waits[] = {
		rig_test(a_held_request_waits_250_ms_from_the_last_progress),
		rig_test(a_request_during_verification_does_not_reach_the_origin),
		rig_test(a_stalled_control_thread_delays_one_request_and_no_more),
		rig_test(what_an_abandoned_fetch_left_does_not_spoil_the_next),
		rig_test(a_burst_fills_a_fetch_only_with_what_answers_it),
		rig_test(a_full_table_stops_caching_and_not_forwarding),
		cmocka_unit_test_setup_teardown(
			requests_and_replies_meet_whichever_queues_they_arrive_on,
			rig_set_up_two_workers, rig_tear_down),
		rig_test(sources_are_asked_in_turn_and_then_the_origin),
		rig_test(an_object_that_is_not_kept_still_gets_through_a_full_port),
		rig_test(an_object_that_is_evicted_before_its_verdict_is_recalled_with_its_bytes),
		rig_test(any_order_of_events_sends_only_right_bytes),
	};

	return cmocka_run_group_tests(waits, NULL, NULL);
}
