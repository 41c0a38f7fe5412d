/* What the files of this folder share. */
#pragma once

#include <stdbool.h>
#include <sys/queue.h>
#include <sys/un.h>

#include "control/socket/socket.h"

#define CONTROL_MAX_COMMANDS 64
#define CONTROL_MAX_CLIENTS  64

/* The socket's place in the file system, and the lock that makes it ours. */
struct socket_path {
	struct sockaddr_un address;
	char lock_path[sizeof(struct sockaddr_un) + sizeof(".lock")];
	int lock;
	gid_t group; /* -1: none. */
	bool bound;
};

int socket_path_claim(struct socket_path *place, const char *path, const char *group,
		      struct error *error);
/* Returns a listening descriptor, or a negative errno. */
int socket_path_listen(struct socket_path *place, struct error *error);
void socket_path_release(struct socket_path *place);

struct control_command {
	const char *name;
	control_handler *handle;
	void *context;
};

struct control_socket {
	struct event_base *events;
	struct socket_path place;
	struct evconnlistener *listener;
	struct event *resume_accepting;
	struct control_command commands[CONTROL_MAX_COMMANDS];
	unsigned command_count;
	TAILQ_HEAD(, control_client)
	clients; /* The one that has been silent longest comes first. */
	unsigned client_count;
};

/* Runs the handler that the request names. */
int control_socket_dispatch(struct control_socket *server, struct control_call *call,
			    struct error *error);

/* Takes over the descriptor. */
void control_client_add(struct control_socket *server, int descriptor);
void control_client_close(struct control_client *client);
