/* What the fetcher does with DATA and NACK. */
#include <errno.h>

#include "lib/transfer/requests.h"

#define MAX_MISMATCHES 3U
#define MAX_REORDERING 4U

static struct request *find_request(struct fetcher *fetcher, const struct otp_header *header)
{
	struct request *request;

	TAILQ_FOREACH (request, &fetcher->requests, link)
		if (request->id == be32toh(header->request_id))
			return guoid_equal(&request->fetch->guoid, &header->guoid) ? request : NULL;
	return NULL;
}

static struct fetch *find_unfinished(struct fetcher *fetcher, const struct guoid *guoid)
{
	struct fetch *fetch;

	TAILQ_FOREACH (fetch, &fetcher->all, in_all)
		if (fetch->status == -EAGAIN && guoid_equal(&fetch->guoid, guoid))
			return fetch;
	return NULL;
}

/* Starts the object afresh, from the origin itself. */
static void mismatch(struct fetcher *fetcher, struct fetch *fetch)
{
	fetcher->mismatches++;
	fetch->mismatches++;
	fetch->arrived = 0;
	fetch->cached_bytes = 0;
	fetch->size = fetch->declared_size;
	fetcher_conclude(fetcher, fetch, fetch->mismatches < MAX_MISMATCHES ? -EAGAIN : -EBADMSG);
}

static void receive_nack(struct fetcher *fetcher, struct request *request,
			 const struct otp_header *nack, uint64_t now_ns)
{
	if (nack->aux == OTP_NOT_FOUND) {
		fetcher_conclude(fetcher, request->fetch, -ENOENT);
	} else if (nack->aux == OTP_BAD_RANGE && request->fetch->size > 0 &&
		   (request->missing & fetch_segments(request->fetch))) {
		mismatch(fetcher, request->fetch);
	} else if (nack->aux == OTP_RETRY && nack->token != request->token) {
		fetcher->token = nack->token;
		fetcher_retire(fetcher, request);
	} else {
		request->deferred = true;
		request->active_ns = now_ns;
		request->fetch->busy = true;
	}
}

static void note_answer(struct fetcher *fetcher, struct request *request, enum distance distance,
			uint64_t segments, uint64_t now_ns)
{
	uint64_t done = request->missing & (segments | ~fetch_segments(request->fetch));

	if (!request->answered)
		congestion_on_round_trip(&fetcher->congestion, distance, now_ns - request->sent_ns,
					 now_ns);
	if (id_is_after(request->id, fetcher->latest_answered_id))
		fetcher->latest_answered_id = request->id;
	if (distance == DISTANCE_FAR && id_is_after(request->id, fetcher->latest_far_id))
		fetcher->latest_far_id = request->id;
	request->answered = true;
	request->active_ns = now_ns;
	request->missing &= ~done;
	request->fetch->asked &= ~done;
	fetcher->in_flight -= __builtin_popcountll(done);

	/* Segments leave in order, so one that passes all the missing ones tells of a gap. */
	request->overtaken_ns = segments > request->missing ? now_ns : 0;
	if (request->missing == 0)
		fetcher_retire(fetcher, request);
}

static void note_late_answer(struct fetcher *fetcher, uint64_t now_ns)
{
	if (fetcher->reordering < MAX_REORDERING && fetcher->silent_timeouts == 0 &&
	    now_ns - fetcher->reordering_grew_ns > congestion_timeout_ns(&fetcher->congestion)) {
		fetcher->reordering++;
		fetcher->reordering_grew_ns = now_ns;
	}
}

static void store(struct fetcher *fetcher, struct fetch *fetch, const struct otp_header *data,
		  const uint8_t *payload, size_t size)
{
	for (size_t at = 0; at < size; at += OTP_SEGMENT_SIZE) {
		size_t offset = otp_offset(data) + at;
		size_t length = size - at < OTP_SEGMENT_SIZE ? size - at : OTP_SEGMENT_SIZE;
		uint64_t segment = UINT64_C(1) << offset / OTP_SEGMENT_SIZE;

		if (fetch->arrived & segment)
			continue;
		/* gcc would inline a memcpy of bounded length as a slow string instruction. */
		memmove(fetch->bytes + offset, payload + at, length);
		fetch->arrived |= segment;
		if (data->flags & OTP_FROM_CACHE)
			fetch->cached_bytes += length;
	}
	fetch->private |= (data->flags & OTP_NO_CACHE) != 0;
	if (fetch->arrived != fetch_segments(fetch)) {
		fetcher_requeue(fetcher, fetch, true);
	} else if (guoid_matches(&fetch->guoid, fetch->bytes, fetch->size)) {
		fetcher_conclude(fetcher, fetch, 0);
		if (fetcher->verified && !fetch->private && !fetch->no_cache)
			fetcher->verified(fetcher->verified_context, fetch);
	} else {
		mismatch(fetcher, fetch);
	}
}

static void receive_data(struct fetcher *fetcher, struct request *request,
			 const struct otp_header *data, const uint8_t *payload, size_t size,
			 uint64_t now_ns)
{
	enum distance distance = data->flags & OTP_FROM_CACHE ? DISTANCE_NEAR : DISTANCE_FAR;
	struct fetch *fetch = request ? request->fetch : find_unfinished(fetcher, &data->guoid);
	uint64_t segments = otp_carried_segments(data, size);

	/* After a mismatch, stragglers from the spoilt attempt must not spoil the next. */
	if (!fetch || !segments || (!request && fetch->mismatches > 0))
		return;
	if (fetch->size == 0)
		fetch->size = otp_length(data);
	if (fetch->size != otp_length(data)) {
		if (request)
			mismatch(fetcher, fetch);
		return;
	}

	uint64_t fresh = segments & ~fetch->arrived;

	if (request)
		note_answer(fetcher, request, distance, segments, now_ns);
	else if (fresh)
		note_late_answer(fetcher, now_ns);
	if (!fresh)
		return;
	fetch->busy = false;
	fetch->waiting_since_ns = fetcher->progress_ns = now_ns;
	congestion_on_delivery(&fetcher->congestion, distance, __builtin_popcountll(fresh), now_ns);
	store(fetcher, fetch, data, payload, size);
}

void fetcher_receive(struct fetcher *fetcher, const struct otp_header *header, const void *payload,
		     size_t size, uint64_t now_ns)
{
	struct request *request = find_request(fetcher, header);

	if (header->type == OTP_DATA)
		receive_data(fetcher, request, header, payload, size, now_ns);
	else if (header->type == OTP_NACK && request)
		receive_nack(fetcher, request, header, now_ns);
	else
		return;
	fetcher->quiet_since_ns = now_ns;
	fetcher->silent_timeouts = 0;
}
