#include <openssl/hmac.h>

#include "lib/cluster/link.h"
#include "tests/unit/unit.h"

static struct cluster_key key_of(const char *text)
{
	struct cluster_key key;

	cluster_key_init(&key, text, strlen(text));
	return key;
}

static size_t sealed_fetch(struct wire_message *message, const struct cluster_key *key)
{
	const struct scheme_request request = {.id = 77, .guoid = {{1, 2, 3}}, .hops = 2};

	return wire_seal(message, wire_make_fetch(message, &request, 9620, 0),
			 &(struct wire_envelope){1, 2, 3, 4}, key);
}

static enum wire_verdict open_with(const void *datagram, size_t size, const struct cluster_key *key)
{
	struct wire_message opened;
	size_t body_size;

	return wire_open(&opened, &body_size, datagram, size, key, 1);
}

static void test_tags_agree_with_openssl(void **state)
{
	uint8_t bytes[300], tag[CLUSTER_TAG_BYTES], expected[EVP_MAX_MD_SIZE];
	struct cluster_key key;

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = (uint8_t)(i * 7);
	for (size_t size = CLUSTER_KEY_LEAST_BYTES; size < 150; size++) {
		cluster_key_init(&key, bytes, size);
		cluster_key_tag(&key, bytes + 1, 2 * size, tag);
		HMAC(EVP_sha256(), bytes, (int)size, bytes + 1, 2 * size, expected, NULL);
		assert_memory_equal(tag, expected, sizeof(tag));
	}
}

static void test_only_the_hops_may_change_on_the_way(void **state)
{
	struct cluster_key key = key_of("sixteen bytes ok");
	struct wire_message message;
	size_t size = sealed_fetch(&message, &key);

	for (size_t at = 0; at < size; at++) {
		((uint8_t *)&message)[at] ^= 1;
		assert_int_equal(open_with(&message, size, &key) == WIRE_AUTHENTIC,
				 at == offsetof(struct otp_header, hops));
		((uint8_t *)&message)[at] ^= 1;
		assert_int_not_equal(open_with(&message, at, &key), WIRE_AUTHENTIC);
	}
}

static void test_either_key_opens(void **state)
{
	struct cluster_key keys[] = {key_of("the new key, long"), key_of("the old key, long")};
	struct wire_message message, opened;
	size_t size = sealed_fetch(&message, &keys[1]), body_size;

	assert_int_equal(wire_open(&opened, &body_size, &message, size, keys, 1), WIRE_FORGED);
	assert_int_equal(wire_open(&opened, &body_size, &message, size, keys, 2), WIRE_AUTHENTIC);
	assert_int_equal(opened.fetch.step, 3);
}

static enum wire_verdict open_segment(uint32_t offset, uint32_t object_size, size_t payload_size)
{
	struct cluster_key key = key_of("sixteen bytes ok");
	struct wire_message message = {0};

	wire_begin(&message, WIRE_SEGMENT, NULL, 1);
	message.header.otp.offset = htobe32(offset);
	message.header.otp.length = htobe32(object_size);
	return open_with(&message,
			 wire_seal(&message, sizeof(message.segment) + payload_size,
				   &(struct wire_envelope){0}, &key),
			 &key);
}

static void test_a_segment_must_lie_in_its_object(void **state)
{
	assert_int_equal(open_segment(1024, 1030, 6), WIRE_AUTHENTIC);
	assert_int_equal(open_segment(1024, 1030, 7), WIRE_MALFORMED);
	assert_int_equal(open_segment(1, 1025, 1024), WIRE_MALFORMED);
	assert_int_equal(open_segment(0, 65537, 1024), WIRE_MALFORMED);
	assert_int_equal(open_segment(0, 1100, 1100), WIRE_MALFORMED);
	assert_int_equal(open_segment(0, 0, 0), WIRE_MALFORMED);
}

enum {
	OWN = 10,
	PEER = 20,
	RESTARTED = 21,
	CHALLENGE = 30
};

static enum link_verdict offer(struct link *link, uint8_t type, uint64_t session, uint64_t sequence)
{
	const struct wire_header header = {{.type = type, .token = htobe64(CHALLENGE)},
					   .sender_session = htobe64(session),
					   .receiver_session = htobe64(OWN),
					   .sequence = htobe64(sequence)};

	return link_accept(link, &header);
}

static struct link proven_link(void)
{
	struct link link = {.session = OWN, .challenge = CHALLENGE};

	assert_int_equal(offer(&link, WIRE_FETCH, PEER, 99), LINK_REPLAYED);
	assert_int_equal(offer(&link, WIRE_PROBE, PEER, 99), LINK_GREETING);
	assert_int_equal(offer(&link, WIRE_PROBE_REPLY, PEER, 100), LINK_ANSWERED);
	link.challenge++;
	return link;
}

static void test_each_message_counts_once_in_any_order(void **state)
{
	struct link link = proven_link();

	assert_int_equal(offer(&link, WIRE_FETCH, PEER, 99), LINK_REPLAYED);
	assert_int_equal(offer(&link, WIRE_PROBE_REPLY, PEER, 100), LINK_REPLAYED);
	for (uint64_t base = 100; base < 20000; base += 1000) {
		for (uint64_t sequence = base + 1000; sequence > base; sequence--)
			assert_int_equal(offer(&link, WIRE_FETCH, PEER, sequence), LINK_FRESH);
		for (uint64_t sequence = 1; sequence <= base + 1000; sequence++)
			assert_int_equal(offer(&link, WIRE_FETCH, PEER, sequence), LINK_REPLAYED);
	}
}

static void test_a_restart_of_either_end_voids_old_messages(void **state)
{
	struct link link = proven_link();

	assert_int_equal(offer(&link, WIRE_PROBE_REPLY, RESTARTED, 1), LINK_REPLAYED);
	link.challenge = CHALLENGE;
	assert_int_equal(offer(&link, WIRE_PROBE_REPLY, RESTARTED, 1), LINK_ANSWERED);
	assert_int_equal(offer(&link, WIRE_FETCH, PEER, 101), LINK_REPLAYED);
	assert_int_equal(offer(&link, WIRE_FETCH, RESTARTED, 2), LINK_FRESH);
	link.session++;
	assert_int_equal(offer(&link, WIRE_FETCH, RESTARTED, 3), LINK_REPLAYED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_tags_agree_with_openssl),
		cmocka_unit_test(test_only_the_hops_may_change_on_the_way),
		cmocka_unit_test(test_either_key_opens),
		cmocka_unit_test(test_a_segment_must_lie_in_its_object),
		cmocka_unit_test(test_each_message_counts_once_in_any_order),
		cmocka_unit_test(test_a_restart_of_either_end_voids_old_messages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
