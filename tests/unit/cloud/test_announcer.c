/* An origin's updates: sent once, repeated while unconfirmed, given up when they expire. */
#include <errno.h>

#include "lib/cloud/announcer.h"
#include "tests/unit/unit.h"

#define EXPIRES_MS 60000

struct wire {
	struct announcer *announcer;
	unsigned count;
	unsigned member;
	struct otp_header header;
	struct name_record record;
};

static void capture(void *context, unsigned member, const struct otp_header *header,
		    const void *record, size_t size)
{
	struct wire *wire = context;

	wire->count++;
	wire->member = member;
	wire->header = *header;
	assert_int_equal(name_record_verify(&wire->record, record, size, NULL), 0);
}

static void publish(struct wire *wire, uint64_t version)
{
	struct signing_key *key = signing_key_from_seed((uint8_t[KEY_SEED_SIZE]){1});
	struct name_record record = {.version = version, .expires_ms = EXPIRES_MS, .status = 200};
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size = name_record_sign(&record, key, bytes);

	assert_int_equal(announcer_publish(wire->announcer, bytes, (size_t)size), 0);
	assert_int_equal(announcer_publish(wire->announcer, bytes, 10), -EBADMSG);
	signing_key_free(key);
}

static int acknowledge(struct wire *wire, struct otp_header header)
{
	header.type = OTP_NAME_UPDATE_ACK;
	return announcer_receive(wire->announcer, &header);
}

static void a_lost_update_goes_to_the_next_member(void **state)
{
	struct wire wire = {.announcer = announcer_create(3, capture, &wire, 1)};

	publish(&wire, 1);
	assert_true(announcer_run(wire.announcer, 0));
	assert_true(announcer_run(wire.announcer, 99));
	assert_int_equal(wire.count, 1);
	announcer_run(wire.announcer, 100);
	assert_int_equal(wire.member, 1);
	assert_int_equal(acknowledge(&wire, wire.header), UPDATE_DELIVERED);
	assert_false(announcer_run(wire.announcer, 1000));
	assert_int_equal(wire.count, 2);

	publish(&wire, 2);
	announcer_run(wire.announcer, 1000);
	assert_int_equal(wire.member, 1);
	announcer_free(wire.announcer);
}

static void a_newer_update_replaces_one_that_waits(void **state)
{
	struct wire wire = {.announcer = announcer_create(1, capture, &wire, 1)};

	publish(&wire, 1);
	announcer_run(wire.announcer, 0);
	publish(&wire, 2);
	assert_int_equal(acknowledge(&wire, wire.header), -1);
	announcer_run(wire.announcer, 1);
	assert_int_equal(wire.record.version, 2);
	assert_false(announcer_run(wire.announcer, EXPIRES_MS));
	assert_int_equal(wire.count, 2);
	assert_int_equal(announcer_counters(wire.announcer).abandoned, 1);
	announcer_free(wire.announcer);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lost_update_goes_to_the_next_member),
		cmocka_unit_test(a_newer_update_replaces_one_that_waits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
