/*
 * Names two objects at once. The CPU's SHA instructions spend much of their time waiting for each
 * other's results, and a second object fills those gaps; OpenSSL has no call for that. Any thread.
 */
#pragma once

#include "lib/otp/guoid.h"

struct digest_job {
	const void *data;
	size_t size;
	struct guoid guoid; /* The result, as from guoid_compute(). */
};

void digest_pair(struct digest_job jobs[2]);
