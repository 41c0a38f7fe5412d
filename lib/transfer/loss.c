/*
 * Decides when to ask again. The origin answers in order, so its answer to a later request shows
 * a loss within a fraction of a round trip. A cache's answer shows only that the path is alive,
 * and silence shows nothing: then a single segment is asked for, to draw out the evidence.
 */
#include <errno.h>
#include <sys/param.h>

#include "lib/time/clock.h"
#include "lib/transfer/requests.h"

#define MIN_REORDERING_NS NS_PER_MILLISECOND
#define BUSY_PAUSE_NS	  (50 * NS_PER_MILLISECOND)
#define MAX_PROBE_GAP_NS  NS_PER_SECOND
#define OUTAGE_TIMEOUTS	  4U
#define LOSSY_NS	  (5 * NS_PER_SECOND)

/* Where nothing is being lost, a late answer is more likely held at an appliance, or slow. */
#define CLEAN_PATH_TIMEOUT_NS (600 * NS_PER_MILLISECOND)

static uint64_t reordering_ns(const struct fetcher *fetcher)
{
	uint64_t step_ns = congestion_round_trip_ns(&fetcher->congestion) / 8;

	return MAX(step_ns, MIN_REORDERING_NS) << fetcher->reordering;
}

/* `active_ns` covers earlier requests too, since their answers queue ahead of this one's. */
static uint64_t lost_at_ns(const struct fetcher *fetcher, const struct request *request,
			   uint64_t active_ns)
{
	if (request->deferred)
		return request->active_ns + BUSY_PAUSE_NS;
	if (request->overtaken_ns != 0)
		return request->overtaken_ns + reordering_ns(fetcher);
	if (!id_is_after(fetcher->latest_answered_id, request->id))
		return UINT64_MAX;

	uint64_t timeout_ns = congestion_timeout_ns(&fetcher->congestion);

	return active_ns +
	       MAX(timeout_ns, active_ns < fetcher->lossy_until_ns ? 0 : CLEAN_PATH_TIMEOUT_NS);
}

static void retire_lost_requests(struct fetcher *fetcher, uint64_t now_ns)
{
	struct request *request = TAILQ_FIRST(&fetcher->requests), *next;
	uint64_t active_ns = 0;

	for (; request; request = next) {
		uint32_t segments = __builtin_popcountll(request->missing);

		next = TAILQ_NEXT(request, link);
		active_ns = MAX(active_ns, request->active_ns);
		if (request->overtaken_ns == 0 && id_is_after(fetcher->latest_far_id, request->id))
			request->overtaken_ns = now_ns;
		if (lost_at_ns(fetcher, request, active_ns) > now_ns)
			continue;
		if (request->overtaken_ns != 0 && request->answered)
			fetcher->lossy_until_ns = now_ns + LOSSY_NS;
		/* A request that was itself lost is one datagram, however much it asked for. */
		if (!request->deferred)
			congestion_on_loss(&fetcher->congestion, request->answered ? segments : 1,
					   request->sent_ns, now_ns);
		fetcher->repeated_segments += segments;
		fetcher_retire(fetcher, request);
	}
}

/* Takes one segment from the newest request, whose answer is the least likely to be under way. */
static void prepare_probe(struct fetcher *fetcher)
{
	struct request *request = TAILQ_LAST(&fetcher->requests, request_list);
	uint64_t segment = request->missing & -request->missing;

	fetcher->probe_due = true;
	fetcher->repeated_segments++;
	if (request->missing == segment) {
		fetcher_retire(fetcher, request);
		return;
	}
	request->missing &= ~segment;
	request->fetch->asked &= ~segment;
	fetcher->in_flight--;
	fetcher_requeue(fetcher, request->fetch, true);
}

static uint64_t probe_at_ns(const struct fetcher *fetcher)
{
	uint64_t timeout_ns = congestion_timeout_ns(&fetcher->congestion);
	uint64_t gap_ns = timeout_ns << MIN(fetcher->silent_timeouts, 8);

	return MAX(fetcher->quiet_since_ns, TAILQ_LAST(&fetcher->requests, request_list)->sent_ns) +
	       MIN(gap_ns, MAX(timeout_ns, MAX_PROBE_GAP_NS));
}

static void probe(struct fetcher *fetcher, uint64_t now_ns)
{
	if (++fetcher->silent_timeouts == OUTAGE_TIMEOUTS) {
		congestion_on_outage(&fetcher->congestion, now_ns);
		/* The path may be dropping large datagrams without a word. */
		fetcher->datagram_segments = 1;
	}
	fetcher->quiet_since_ns = now_ns;
	prepare_probe(fetcher);
}

static void give_up_on_stalled(struct fetcher *fetcher, uint64_t now_ns)
{
	bool all = fetcher->in_flight > 0 && now_ns - fetcher->progress_ns > fetcher->patience_ns;
	struct fetch *fetch;

	TAILQ_FOREACH (fetch, &fetcher->all, in_all)
		if (fetch->status == -EAGAIN &&
		    (all ||
		     (fetch->asked && now_ns - fetch->waiting_since_ns > fetcher->patience_ns)))
			fetcher_conclude(fetcher, fetch, fetch->busy ? -EBUSY : -ETIMEDOUT);
}

void fetcher_expire(struct fetcher *fetcher, uint64_t now_ns)
{
	give_up_on_stalled(fetcher, now_ns);
	retire_lost_requests(fetcher, now_ns);
	if (!TAILQ_EMPTY(&fetcher->requests) && probe_at_ns(fetcher) <= now_ns)
		probe(fetcher, now_ns);
}

uint64_t fetcher_deadline_ns(const struct fetcher *fetcher)
{
	uint64_t deadline_ns, active_ns = 0;
	const struct request *request;

	if (TAILQ_EMPTY(&fetcher->requests))
		return UINT64_MAX;
	deadline_ns = MIN(probe_at_ns(fetcher), fetcher->progress_ns + fetcher->patience_ns + 1);
	TAILQ_FOREACH (request, &fetcher->requests, link) {
		active_ns = MAX(active_ns, request->active_ns);
		deadline_ns = MIN(deadline_ns, lost_at_ns(fetcher, request, active_ns));
	}
	return deadline_ns;
}
