#include "control/poller.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#define MAX_POLLS 16

/* After work the pause starts short, and grows by an eighth with each round that finds none. */
#define SHORTEST_PAUSE_US 125U
#define LONGEST_PAUSE_US  8000U

struct poller {
	struct event *timer;
	unsigned pause_us;
	unsigned count;
	struct {
		poll_function *poll;
		void *context;
	} polls[MAX_POLLS];
};

unsigned poller_poll(struct poller *poller)
{
	unsigned work = 0;

	for (unsigned i = 0; i < poller->count; i++)
		work += poller->polls[i].poll(poller->polls[i].context);
	return work;
}

static void on_timer(evutil_socket_t unused, short what, void *context)
{
	struct poller *poller = context;

	if (poller_poll(poller) > 0)
		poller->pause_us = 0;
	else if (poller->pause_us == 0)
		poller->pause_us = SHORTEST_PAUSE_US;
	else if (poller->pause_us < LONGEST_PAUSE_US)
		poller->pause_us += poller->pause_us / 8;
	evtimer_add(poller->timer, &(struct timeval){.tv_usec = poller->pause_us});
}

struct poller *poller_create(struct event_base *events)
{
	struct poller *poller = calloc(1, sizeof(*poller));

	if (!poller)
		return NULL;
	poller->timer = evtimer_new(events, on_timer, poller);
	if (!poller->timer || evtimer_add(poller->timer, &(struct timeval){0}) < 0) {
		poller_free(poller);
		return NULL;
	}
	return poller;
}

void poller_free(struct poller *poller)
{
	if (poller && poller->timer)
		event_free(poller->timer);
	free(poller);
}

int poller_add(struct poller *poller, poll_function *poll, void *context)
{
	if (poller->count == MAX_POLLS)
		return -ENOSPC;
	poller->polls[poller->count].poll = poll;
	poller->polls[poller->count++].context = context;
	return 0;
}
