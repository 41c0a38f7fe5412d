/* The event loop of a command that stays in the foreground. */
#pragma once

#include <event2/event.h>
#include <stdint.h>

/* Holds SIGTERM and SIGINT back until the loop runs. Returns NULL when out of memory. */
struct event_base *loop_create(void);

/* Runs until SIGTERM or SIGINT. Returns the exit status. */
int loop_run(struct event_base *events);

/* Sets a timer, or moves it. */
void loop_schedule(struct event *timer, uint64_t delay_ms);

/* Accepts NULL. */
void loop_free_event(struct event *event);

/* Lets the process open as many files as the system allows it. */
void loop_raise_file_limit(void);
