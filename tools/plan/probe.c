#include "tools/plan/probe.h"

#include <errno.h>
#include <math.h>
#include <poll.h>

#include "lib/datagram/socket.h"
#include "lib/time/clock.h"

#define PROBES	   5
#define TIMEOUT_MS 1000

struct probe {
	uint32_t request_id;
	bool answered;
};

static void take_reply(void *context, const struct datagram *datagram)
{
	struct probe *probe = context;

	probe->answered |= datagram->header.request_id == probe->request_id;
}

/* Asks for an object that nobody has, and that no appliance may answer for. INFINITY if lost. */
static double time_one(struct otp_socket *socket, const union endpoint *peer, uint32_t request_id)
{
	struct otp_header header = otp_header_make(OTP_REQUEST, &(struct guoid){{0}});
	struct pollfd readable = {otp_socket_descriptor(socket), .events = POLLIN};
	struct probe probe = {.request_id = request_id};
	uint64_t sent_ns = clock_monotonic_ns();
	double waited_ms = 0;

	header.flags = OTP_NO_CACHE;
	header.request_id = request_id;
	otp_socket_send(socket, &(struct return_path){.peer = *peer}, &header, "", 0);
	otp_socket_flush(socket);
	while (!probe.answered && waited_ms < TIMEOUT_MS && otp_socket_take_error(socket) == 0) {
		poll(&readable, 1, (int)ceil(TIMEOUT_MS - waited_ms));
		otp_socket_receive(socket, take_reply, &probe);
		waited_ms = (double)(clock_monotonic_ns() - sent_ns) / NS_PER_MILLISECOND;
	}
	return probe.answered ? waited_ms : INFINITY;
}

int probe_round_trip(const char *landmark, double *time_ms, struct error *error)
{
	struct otp_socket *socket;
	union endpoint peer;
	int result = endpoint_parse(&peer, landmark, NULL, OTP_PORT, NULL, error);

	if (result < 0 || (result = otp_socket_connect(&socket, &peer, error)) < 0)
		return result;
	*time_ms = INFINITY;
	for (uint32_t id = 1; id <= PROBES; id++)
		*time_ms = fmin(*time_ms, time_one(socket, &peer, id));
	otp_socket_close(socket);
	if (isinf(*time_ms))
		return error_set(error, EHOSTUNREACH,
				 "%s does not answer; a landmark must be running `wayside serve`",
				 landmark);
	return 0;
}
