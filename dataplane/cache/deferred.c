#include "dataplane/cache/deferred.h"

#include "dataplane/counters.h"

void deferred_init(struct deferred_replies *deferred)
{
	for (unsigned priority = 0; priority <= OTP_MAX_PRIORITY; priority++)
		TAILQ_INIT(&deferred->by_priority[priority]);
	TAILQ_INIT(&deferred->unused);
	for (unsigned i = 0; i < MAX_DEFERRED_REPLIES; i++)
		TAILQ_INSERT_TAIL(&deferred->unused, &deferred->entries[i], link);
}

static struct deferred_list *list_of(struct deferred_replies *deferred,
				     const struct packet *request)
{
	return &deferred->by_priority[otp_priority(packet_otp(request))];
}

static struct deferred_reply *least_wanted(struct deferred_replies *deferred, unsigned below)
{
	for (unsigned priority = 0; priority < below; priority++)
		if (!TAILQ_EMPTY(&deferred->by_priority[priority]))
			return TAILQ_LAST(&deferred->by_priority[priority], deferred_list);
	return NULL;
}

struct rte_mbuf *deferred_add(struct deferred_replies *deferred, struct packet *request,
			      uint64_t segments, uint64_t now)
{
	struct rte_mbuf *shed = NULL;
	struct deferred_reply *reply;

	if (TAILQ_EMPTY(&deferred->unused)) {
		reply = least_wanted(deferred, otp_priority(packet_otp(request)));
		if (!reply)
			return packet_take(request, DROP_reply_shed);
		shed = reply->request.frame;
		deferred_remove(deferred, reply);
	}

	reply = TAILQ_FIRST(&deferred->unused);
	TAILQ_REMOVE(&deferred->unused, reply, link);
	reply->request = *request;
	reply->segments = segments;
	reply->since = now;
	TAILQ_INSERT_TAIL(list_of(deferred, request), reply, link);
	packet_take(request, FATE_hit);
	return shed;
}

unsigned deferred_peek(struct deferred_replies *deferred, struct deferred_reply **next,
		       unsigned most)
{
	struct deferred_reply *reply;
	unsigned count = 0;

	for (int priority = OTP_MAX_PRIORITY; priority >= 0; priority--) {
		TAILQ_FOREACH (reply, &deferred->by_priority[priority], link) {
			if (count == most)
				return count;
			next[count++] = reply;
		}
	}
	return count;
}

void deferred_remove(struct deferred_replies *deferred, struct deferred_reply *reply)
{
	TAILQ_REMOVE(list_of(deferred, &reply->request), reply, link);
	TAILQ_INSERT_HEAD(&deferred->unused, reply, link);
}
