/*
 * A bridge with its cache, run by the test's own thread on the test's own clock. Its ports are
 * null devices: frames are put straight into the worker, and read as they leave.
 */
#pragma once

#include "control/cache/state.h"
#include "dataplane/worker/worker.h"
#include "lib/random/random.h"
#include "tests/unit/dataplane/frames.h"
#include "tests/unit/unit.h"

#define RIG_MEMORY	(16 << 20)
#define RIG_MAX_FETCHES 256

enum side {
	LAN,
	WAN,
};

struct object {
	struct guoid guoid;
	uint32_t size;
	uint8_t bytes[OTP_MAX_OBJECT_SIZE];
};

/* What has left by one port. */
struct wire {
	unsigned room; /* Frames that the port will still take. */
	unsigned requests, forwarded_data, cached_data;
	uint64_t cached_segments;
	struct datagram last; /* Without its payload. */
	/* Cached DATA must be of one of these; ends in NULL. */
	const struct object *const *objects;
	unsigned cached_by_priority[OTP_MAX_PRIORITY + 1];
};

struct rig {
	struct dataplane *dataplane;
	struct worker *worker; /* The one that receives. */
	struct cache cache;
	struct wire wires[2];
	struct wire other_wires[2]; /* The second worker's, if it is to run on its own thread. */
	struct random random;
	uint64_t now;
};

int rig_set_up(void **state);

/* Each has its own queue of both ports, as under RSS. */
int rig_set_up_two_workers(void **state);

/* The same, but they share no wire. */
int rig_set_up_for_threads(void **state);

/* Fails the test if any buffer is missing from its pool. */
int rig_tear_down(void **state);

#define rig_test(name) cmocka_unit_test_setup_teardown(name, rig_set_up, rig_tear_down)

/* Has the worker handle the datagrams as one burst, without a poll. */
void feed_worker(struct worker *worker, enum side side, const struct datagram *datagrams,
		 unsigned count);

void rig_receive_bytes(struct rig *rig, enum side side, const uint8_t *bytes, size_t size);

/* A REQUEST comes in from the LAN, anything else from the WAN. The worker then polls once. */
void rig_receive(struct rig *rig, const struct datagram *datagram);

/* The origin sends one segment in answer to `request`. */
void rig_receive_segment(struct rig *rig, const struct datagram *request,
			 const struct object *object, unsigned index);

/* Moves the clock, and polls the worker until it is idle. The second also runs the cache. */
void rig_run_worker(struct rig *rig, unsigned elapsed_ms);
void rig_run(struct rig *rig, unsigned elapsed_ms);

void rig_make_object(struct rig *rig, struct object *object, uint32_t size);
bool rig_store(struct rig *rig, const struct object *object);

struct datagram request_for(const struct object *object, uint16_t client);
struct datagram segment_for(const struct datagram *request, const struct object *object,
			    unsigned index);

int test_frames(void);
int test_replies(void);
int test_store(void);
int test_threads(void);
int test_waits(void);
