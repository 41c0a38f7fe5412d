#include "tools/cli/loop.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

static int mask_signals(int how)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	return sigprocmask(how, &signals, NULL);
}

struct event_base *loop_create(void)
{
	struct event_config *config = event_config_new();
	struct event_base *events;

	if (!config)
		return NULL;
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	events = event_base_new_with_config(config);
	event_config_free(config);
	mask_signals(SIG_BLOCK);
	return events;
}

static void stop(evutil_socket_t signal, short what, void *events)
{
	event_base_loopbreak(events);
}

int loop_run(struct event_base *events)
{
	struct event *terminate = evsignal_new(events, SIGTERM, stop, events);
	struct event *interrupt = evsignal_new(events, SIGINT, stop, events);
	int status = EXIT_FAILURE;

	signal(SIGPIPE, SIG_IGN);
	if (terminate && interrupt && event_add(terminate, NULL) == 0 &&
	    event_add(interrupt, NULL) == 0 && mask_signals(SIG_UNBLOCK) == 0 &&
	    event_base_dispatch(events) == 0)
		status = EXIT_SUCCESS;
	loop_free_event(terminate);
	loop_free_event(interrupt);
	return status;
}

void loop_schedule(struct event *timer, uint64_t delay_ms)
{
	struct timeval delay = {(time_t)(delay_ms / 1000), (suseconds_t)(delay_ms % 1000 * 1000)};

	event_add(timer, &delay);
}

void loop_free_event(struct event *event)
{
	if (event)
		event_free(event);
}

void loop_raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}
