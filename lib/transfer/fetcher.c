/* The fetcher's objects, and the requests for them. */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/transfer/requests.h"

#define MAX_SPARES 128U

void fetcher_init(struct fetcher *fetcher, uint32_t first_id, uint64_t patience_ns)
{
	*fetcher = (struct fetcher){
		.patience_ns = patience_ns,
		.datagram_segments = 1,
		.next_id = first_id,
		.latest_answered_id = first_id,
		.latest_far_id = first_id,
	};
	congestion_init(&fetcher->congestion);
	TAILQ_INIT(&fetcher->all);
	TAILQ_INIT(&fetcher->queue);
	TAILQ_INIT(&fetcher->spares);
	TAILQ_INIT(&fetcher->requests);
}

static struct fetch *take_spare(struct fetcher *fetcher)
{
	struct fetch *fetch = TAILQ_FIRST(&fetcher->spares);

	if (fetch) {
		TAILQ_REMOVE(&fetcher->spares, fetch, in_all);
		fetcher->spare_count--;
	}
	return fetch;
}

void fetcher_destroy(struct fetcher *fetcher)
{
	for (struct fetch *fetch = TAILQ_FIRST(&fetcher->spares), *next; fetch; fetch = next) {
		next = TAILQ_NEXT(fetch, in_all);
		free(fetch);
	}
}

static uint64_t unasked_segments(const struct fetch *fetch)
{
	return fetch_segments(fetch) & ~fetch->arrived & ~fetch->asked;
}

void fetcher_requeue(struct fetcher *fetcher, struct fetch *fetch, bool at_front)
{
	bool wanted = fetch->status == -EAGAIN && unasked_segments(fetch);

	if (wanted == fetch->queued)
		return;
	fetch->queued = wanted;
	fetcher->queue_length += wanted ? 1 : -1;
	if (!wanted)
		TAILQ_REMOVE(&fetcher->queue, fetch, in_queue);
	else if (at_front)
		TAILQ_INSERT_HEAD(&fetcher->queue, fetch, in_queue);
	else
		TAILQ_INSERT_TAIL(&fetcher->queue, fetch, in_queue);
}

struct fetch *fetcher_add(struct fetcher *fetcher, const struct guoid *guoid, uint32_t size,
			  unsigned int flags)
{
	struct fetch *fetch;

	TAILQ_FOREACH (fetch, &fetcher->all, in_all) {
		if (guoid_equal(&fetch->guoid, guoid) && fetch->size == size &&
		    (fetch->status == 0 || fetch->declared_size == size) &&
		    (fetch->status == 0 || fetch->status == -EAGAIN) &&
		    fetch->no_cache == !!(flags & FETCH_NO_CACHE)) {
			fetch->users++;
			return fetch;
		}
	}
	if (!(fetch = take_spare(fetcher)) && !(fetch = malloc(sizeof(*fetch))))
		return NULL;
	memset(fetch, 0, offsetof(struct fetch, bytes));
	fetch->guoid = *guoid;
	fetch->status = -EAGAIN;
	fetch->size = fetch->declared_size = size;
	fetch->users = 1;
	fetch->no_cache = flags & FETCH_NO_CACHE;
	TAILQ_INSERT_TAIL(&fetcher->all, fetch, in_all);
	fetcher->fetch_count++;
	fetcher_requeue(fetcher, fetch, flags & FETCH_URGENT);
	return fetch;
}

void fetcher_retire(struct fetcher *fetcher, struct request *request)
{
	struct request *next = TAILQ_NEXT(request, link);

	if (next && request->answered)
		next->active_ns = MAX(next->active_ns, request->active_ns);
	fetcher->in_flight -= __builtin_popcountll(request->missing);
	request->fetch->asked &= ~request->missing;
	fetcher_requeue(fetcher, request->fetch, true);
	TAILQ_REMOVE(&fetcher->requests, request, link);
	free(request);
}

void fetcher_conclude(struct fetcher *fetcher, struct fetch *fetch, int status)
{
	struct request *request = TAILQ_FIRST(&fetcher->requests), *next;

	fetch->status = status;
	for (; request && fetch->asked; request = next) {
		next = TAILQ_NEXT(request, link);
		if (request->fetch == fetch)
			fetcher_retire(fetcher, request);
	}
	fetcher_requeue(fetcher, fetch, true);
}

void fetcher_release(struct fetcher *fetcher, struct fetch *fetch)
{
	if (!fetch || --fetch->users > 0)
		return;
	fetcher_conclude(fetcher, fetch, -ECANCELED);
	TAILQ_REMOVE(&fetcher->all, fetch, in_all);
	fetcher->fetch_count--;
	if (fetcher->spare_count == MAX_SPARES) {
		free(fetch);
		return;
	}
	TAILQ_INSERT_HEAD(&fetcher->spares, fetch, in_all);
	fetcher->spare_count++;
}

/* The first run of wanted segments, up to the next multiple of `allowance`. */
static uint64_t next_run(const struct fetch *fetch, uint32_t allowance)
{
	uint64_t wanted = unasked_segments(fetch);
	uint32_t first = __builtin_ctzll(wanted);
	uint64_t run = wanted & ~(wanted + (UINT64_C(1) << first));

	return run & otp_segment_run(first - first % allowance, allowance);
}

static void write_header(const struct fetcher *fetcher, const struct request *request,
			 struct otp_header *header)
{
	const struct fetch *fetch = request->fetch;
	bool to_the_end = request->missing > fetch_segments(fetch) >> 1;

	*header = otp_header_make(OTP_REQUEST, &fetch->guoid);
	header->flags = fetch->no_cache || fetch->mismatches ? OTP_NO_CACHE : 0;
	header->priority = fetcher->priority;
	header->aux = fetcher->datagram_segments;
	header->request_id = htobe32(request->id);
	header->offset = htobe32(__builtin_ctzll(request->missing) * OTP_SEGMENT_SIZE);
	if (!to_the_end)
		header->length = htobe32(__builtin_popcountll(request->missing) * OTP_SEGMENT_SIZE);
	header->token = request->token;
}

bool fetcher_next_request(struct fetcher *fetcher, struct otp_header *header, uint64_t now_ns)
{
	struct fetch *fetch = TAILQ_FIRST(&fetcher->queue);
	struct request *request;
	uint32_t allowance;

	if (!fetch)
		return false;
	allowance = fetcher->probe_due ? 1
				       : congestion_allowance(&fetcher->congestion,
							      fetcher->in_flight, now_ns);
	if (allowance == 0 || !(request = malloc(sizeof(*request))))
		return false;
	*request = (struct request){
		.fetch = fetch,
		.id = ++fetcher->next_id,
		.missing = next_run(fetch, allowance),
		.token = fetcher->token,
		.sent_ns = now_ns,
		.active_ns = now_ns,
	};
	if (fetch->waiting_since_ns == 0) {
		fetch->waiting_since_ns = now_ns;
		if (fetcher->in_flight == 0) {
			fetcher->progress_ns = fetcher->quiet_since_ns = now_ns;
			fetcher->silent_timeouts = 0;
		}
	}
	TAILQ_INSERT_TAIL(&fetcher->requests, request, link);
	fetcher->probe_due = false;
	fetcher->in_flight += __builtin_popcountll(request->missing);
	fetch->asked |= request->missing;
	fetcher_requeue(fetcher, fetch, true);
	write_header(fetcher, request, header);
	return true;
}
