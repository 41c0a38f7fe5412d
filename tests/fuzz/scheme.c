/*
 * One member of a cluster, under any scheme, hears a run of messages and requests from its peers.
 */
#include "lib/cluster/schemes.h"
#include "tests/fuzz/fuzz.h"

#define MEMBER_COUNT 4

static struct member list[MEMBER_COUNT];
static const struct members members = {list, MEMBER_COUNT};

static void check_send(void *context, member_id to, uint8_t type, const void *body, size_t length)
{
	uint8_t datagram[SCHEME_BODY_MAX_BYTES];

	require(length <= sizeof(datagram));
	if (length)
		memcpy(datagram, body, length);
}

static void ignore_resume(void *context, uint64_t request_id, struct scheme_route route,
			  const uint8_t *note)
{
}

static void ignore_pull(void *context, const struct guoid *guoid, const struct ip_address *origin,
			member_id from, const uint8_t *note)
{
}

static bool holds_half(void *context, const struct guoid *guoid)
{
	return guoid->bytes[0] & 1;
}

static void ignore_drop(void *context, const struct guoid *guoid)
{
}

static void ignore_locate(void *context, const struct guoid *guoid, member_id peer, uint32_t share)
{
}

static struct scheme_load half_full(void *context)
{
	return (struct scheme_load){.used_bytes = 1 << 19, .capacity_bytes = 1 << 20};
}

static void *create(const struct scheme *scheme, uint8_t position)
{
	struct scheme_parameters parameters = {
		.host = {NULL, check_send, ignore_resume, ignore_pull, holds_half, ignore_drop,
			 ignore_locate, half_full},
		.members = &members,
		.capacity_objects = 64,
	};
	struct error error;

	for (int i = 0; i < MEMBER_COUNT; i++) {
		list[i].address = ip_address_from_ipv4(htobe32(0xc0000201 + i));
		list[i].id = member_id_of(&list[i].address);
		list[i].alive = true;
	}
	parameters.self = list[position % MEMBER_COUNT].id;
	return scheme->create(&parameters, &error);
}

static void hear_request(const struct scheme *scheme, void *state, member_id from,
			 struct input *input, uint64_t now_us)
{
	struct scheme_request request = {.id = now_us, .from = from, .hops = 1};
	struct scheme_reply reply = {.size = 1000};

	request.guoid.bytes[0] = input_byte(input);
	request.held = holds_half(NULL, &request.guoid);
	input_take(input, request.note, sizeof(request.note));

	struct scheme_route route = scheme->route(state, &request, now_us);

	require(route.action != SCHEME_SERVE || request.held);
	if (route.action == SCHEME_PEER) {
		reply.from = route.peer;
		input_take(input, reply.note, sizeof(reply.note));
	}
	if (route.action != SCHEME_REFUSE && route.action != SCHEME_WAIT)
		scheme->reply(state, &request, &reply, now_us);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = {data, size};
	const struct scheme *scheme = scheme_at(input_byte(&input));
	void *state = scheme ? create(scheme, input_byte(&input)) : NULL;
	uint64_t now_us = 1000000;

	require(state || !scheme);
	while (state && input.size) {
		member_id from = list[input_byte(&input) % MEMBER_COUNT].id;
		uint8_t type = input_byte(&input);
		size_t length;
		uint8_t *body = input_piece(&input, &length);

		if (type == 0)
			hear_request(scheme, state, from, &(struct input){body, length}, now_us);
		else if (scheme->message && length <= SCHEME_BODY_MAX_BYTES)
			scheme->message(state, from, type, body, length, now_us);
		free(body);
		now_us += (uint64_t)input_byte(&input) * SCHEME_TICK_US;
		if (scheme->tick)
			scheme->tick(state, now_us);
	}
	if (state)
		scheme->destroy(state);
	return 0;
}
