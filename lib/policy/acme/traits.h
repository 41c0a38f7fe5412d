/* What ACME knows of one object. Time is counted in requests, and may wrap. */
#pragma once

#include <stdint.h>
#include <string.h>

#define GAP_STEPS_AN_OCTAVE 6
#define NEWEST_GAP_SHARE    0.3F

/* The part that outlives eviction. */
struct history {
	uint32_t last_request;
	uint16_t requests;
	uint8_t gap; /* a running mean of the logarithm of the time between requests */
};

struct traits {
	struct history history;
	uint32_t cost_us;
	uint8_t size_octave;
	uint8_t priority, hops;
};

/* Exact at powers of two, linear between them, and never more than 0.09 too low. */
static inline float rough_log2(float value)
{
	int32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return (float)bits * 0x1p-23F - 127;
}

static inline float history_log_age(const struct history *history, uint32_t now)
{
	return rough_log2((float)(now - history->last_request) + 1);
}

static inline void history_note_request(struct history *history, uint32_t now)
{
	float gap = (float)(int)(GAP_STEPS_AN_OCTAVE * history_log_age(history, now));

	if (history->requests > 1)
		gap = (float)history->gap + NEWEST_GAP_SHARE * (gap - (float)history->gap);
	history->gap = history->requests ? (uint8_t)(gap + 0.5F) : 0;
	history->requests += history->requests < UINT16_MAX;
	history->last_request = now;
}
