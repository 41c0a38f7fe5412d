/* What the files of the fetcher share. */
#pragma once

#include "lib/transfer/fetcher.h"

/* Ends a request. What it still misses will be asked for again. */
void fetcher_retire(struct fetcher *fetcher, struct request *request);

/* Retires a fetch's requests, and gives it its final status. */
void fetcher_conclude(struct fetcher *fetcher, struct fetch *fetch, int status);

/* Puts a fetch into the queue or takes it out, by whether it has segments to ask for. */
void fetcher_requeue(struct fetcher *fetcher, struct fetch *fetch, bool at_front);

static inline bool id_is_after(uint32_t id, uint32_t other)
{
	return (int32_t)(id - other) > 0;
}

static inline uint64_t fetch_segments(const struct fetch *fetch)
{
	return otp_all_segments(fetch->size ? fetch->size : OTP_MAX_OBJECT_SIZE);
}
