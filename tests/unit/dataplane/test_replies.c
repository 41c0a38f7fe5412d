#include "tests/unit/dataplane/rig.h"

static struct object object;
static const struct object *const objects[] = {&object, NULL};

static struct wire *store_object(struct rig *rig, uint32_t size)
{
	rig_make_object(rig, &object, size);
	rig_store(rig, &object);
	rig->wires[LAN].objects = objects;
	return &rig->wires[LAN];
}

static void any_range_is_answered_in_the_form_of_its_request(void **state)
{
	struct rig *rig = *state;
	struct random *random = &rig->random;

	for (int round = 0; round < 400; round++) {
		struct wire *lan =
			store_object(rig, 1 + random_below(random, 1 << (6 + round % 11)));
		struct datagram request = request_for(&object, 2000);
		unsigned first = random_below(random, otp_segment_count(object.size));
		unsigned count = 1 + random_below(random, otp_segment_count(object.size) - first);
		unsigned most = 1 + random_below(random, 8);
		unsigned fitting = RTE_MIN(most, 4U); /* In the rig's MTU. */

		rig->dataplane->ports[LAN].copies_on_transmit = round & 1;
		request.ipv6 = round & 2;
		request.tagged = round & 4;
		request.option_form = round & 8;
		request.offset = first * OTP_SEGMENT_SIZE;
		request.length = count * OTP_SEGMENT_SIZE - random_below(random, OTP_SEGMENT_SIZE);
		request.aux = most;
		lan->cached_data = lan->cached_segments = 0;
		rig_receive(rig, &request);

		assert_int_equal(lan->cached_segments, otp_segment_run(first, count));
		assert_int_equal(lan->cached_data, (count + fitting - 1) / fitting);
		assert_true(lan->last.ipv6 == request.ipv6 && lan->last.tagged == request.tagged &&
			    lan->last.option_form == request.option_form);
	}
	assert_int_equal(rig->wires[WAN].requests, 0);
}

static void a_reply_resumes_where_a_full_port_stopped_it(void **state)
{
	struct rig *rig = *state;
	struct wire *lan = store_object(rig, OTP_MAX_OBJECT_SIZE);
	struct datagram request = request_for(&object, 2000);

	rig->dataplane->ports[LAN].copies_on_transmit = true;
	lan->room = 0;
	rig_receive(rig, &request);
	for (int round = 0; round < 13; round++) {
		lan->room = 5;
		rig_run_worker(rig, 1);
	}
	assert_int_equal(lan->cached_data, OTP_MAX_SEGMENTS);
	assert_int_equal(lan->cached_segments, UINT64_MAX);
	assert_int_equal(rig->worker->counters.hit_bytes, OTP_MAX_OBJECT_SIZE);
}

static void forwarded_frames_go_before_waiting_replies(void **state)
{
	struct rig *rig = *state;
	struct wire *lan = store_object(rig, OTP_MAX_OBJECT_SIZE);
	struct datagram request = request_for(&object, 2000);

	lan->room = 0;
	rig_receive(rig, &request);
	for (unsigned i = 0; i < 10; i++)
		rig_receive_segment(rig, &request, &object, i);
	lan->room = 12;
	rig_run_worker(rig, 1);
	assert_int_equal(lan->forwarded_data, 10);
	assert_int_equal(lan->cached_data, 2);
}

static void low_priority_replies_are_shed_first_and_sent_last(void **state)
{
	struct rig *rig = *state;
	struct wire *lan = store_object(rig, 100);
	struct datagram request = request_for(&object, 2000);

	lan->room = 0;
	for (unsigned i = 0; i < MAX_DEFERRED_REPLIES + 200; i++) {
		request.priority = i >= MAX_DEFERRED_REPLIES && i % 2 ? 5 : 1;
		rig_receive(rig, &request);
	}
	assert_int_equal(rig->worker->counters.drops[DROP_reply_shed], 200);

	lan->room = 100;
	rig_run_worker(rig, 1);
	assert_int_equal(lan->cached_by_priority[5], 100);
	lan->room = UINT_MAX;
	rig_run_worker(rig, 1);
	assert_int_equal(lan->cached_by_priority[1], MAX_DEFERRED_REPLIES - 100);
}

static void a_waiting_reply_whose_object_is_evicted_becomes_a_miss(void **state)
{
	struct rig *rig = *state;
	struct wire *lan = store_object(rig, 5000);
	struct datagram request = request_for(&object, 2000);

	lan->room = 1;
	rig_receive(rig, &request);
	assert_true(cache_drop(&rig->cache, &object.guoid));
	rig_run(rig, 1);
	rig_run(rig, 1);
	assert_int_equal(rig->wires[WAN].requests, 1);
}

static void a_dead_port_keeps_no_frames(void **state)
{
	struct rig *rig = *state;
	struct datagram request = request_for(&object, 2000);

	rig->wires[WAN].room = 0;
	for (int i = 0; i < 100; i++)
		rig_receive(rig, &request);
	rig_run_worker(rig, 501);
	assert_int_equal(rig->worker->counters.drops[DROP_port_congested], 100 - 64);
	assert_int_equal(rig->worker->counters.drops[DROP_port_stalled], 64);
}

static void a_client_over_its_rate_is_sent_to_the_origin(void **state)
{
	struct dataplane_settings settings = {.clients.bits_per_second = 800000};
	struct rig *rig = *state;
	struct wire *lan = store_object(rig, 1000);
	struct datagram request = request_for(&object, 2000);

	assert_int_equal(dataplane_apply(rig->dataplane, &settings), 0);
	for (int millisecond = 0; millisecond < 1000; millisecond++) {
		rig_run_worker(rig, 1);
		rig_receive(rig, &request);
	}
	/* A hundred objects a second, and a burst of 50 ms. */
	assert_in_range(lan->cached_data, 104, 106);
	assert_int_equal(rig->wires[WAN].requests, 1000 - lan->cached_data);
}

int test_replies(void)
{
	const struct CMUnitTest replies[] = {
		rig_test(any_range_is_answered_in_the_form_of_its_request),
		rig_test(a_reply_resumes_where_a_full_port_stopped_it),
		rig_test(forwarded_frames_go_before_waiting_replies),
		rig_test(low_priority_replies_are_shed_first_and_sent_last),
		rig_test(a_waiting_reply_whose_object_is_evicted_becomes_a_miss),
		rig_test(a_dead_port_keeps_no_frames),
		rig_test(a_client_over_its_rate_is_sent_to_the_origin),
	};

	return cmocka_run_group_tests(replies, NULL, NULL);
}
