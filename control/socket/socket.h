/*
 * The control socket: one line of JSON in, one out. A failed request gets {"error": MESSAGE}.
 * Every call here belongs to the control thread.
 */
#pragma once

#include <event2/event.h>
#include <jansson.h>
#include <stdint.h>

#include "lib/error/error.h"

/* The most items in one reply. A longer list adds `next`, which the client sends as `cursor`. */
#define CONTROL_PAGE_ITEMS 1000

struct control_socket;

struct control_call {
	const json_t *request;
	json_t *reply; /* An empty object, for the handler to fill. */
};

/* Returns 0, or a negative errno with the message for the client. It must not wait. */
typedef int control_handler(void *context, struct control_call *call, struct error *error);

/*
 * Claims `path`, but does not create it yet. Call it before touching any port: it fails with
 * -EADDRINUSE if an appliance is running there. The members of `group` (NULL: none) may connect.
 */
int control_socket_create(struct control_socket **server, struct event_base *events,
			  const char *path, const char *group, struct error *error);

/* Makes the socket appear, in place of any that a crash left behind. */
int control_socket_listen(struct control_socket *server, struct error *error);

/* Cancels deferred calls, so it comes before their owners stop, and removes the socket. */
void control_socket_free(struct control_socket *server);

/* `command`, such as "cache list", must outlive the server. Returns 0, -EEXIST or -ENOSPC. */
int control_socket_register(struct control_socket *server, const char *command,
			    control_handler *handle, void *context);

/*
 * A handler that calls this, and returns 0, replies later by control_call_finish. If the client
 * leaves first, `cancel` is called, after which the call is gone.
 */
void control_call_defer(struct control_call *call, void (*cancel)(void *context), void *context);

/* Sends call->reply, or `failure` unless that is NULL. The call is gone afterwards. */
void control_call_finish(struct control_call *call, const struct error *failure);

/* These read a field of the request, and return 0 or -EINVAL. An absent one changes nothing. */
int control_call_count(const struct control_call *call, const char *field, uint64_t least,
		       uint64_t most, uint64_t *count, struct error *error);
int control_call_text(const struct control_call *call, const char *field, const char **text,
		      struct error *error);
