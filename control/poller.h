/* Workers make no system call to wake the control thread, so it polls their rings on a timer. */
#pragma once

struct event_base;
struct poller;

/* Does a bounded amount of work, and returns how much. It is called again at once if any. */
typedef unsigned poll_function(void *context);

struct poller *poller_create(struct event_base *events);
void poller_free(struct poller *poller);

/* Returns 0, or -ENOSPC. */
int poller_add(struct poller *poller, poll_function *poll, void *context);

/* One round, now. Returns how much work it found. */
unsigned poller_poll(struct poller *poller);
