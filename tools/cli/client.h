/* Requests to the appliance whose socket WAYSIDE_SOCKET names, or else to the default one. */
#pragma once

#include <jansson.h>

#include "lib/error/error.h"

#define CLI_TIMEOUT_S 30

const char *cli_socket_path(void);

/*
 * Sends `request`, which it takes over, and returns the reply for the caller to json_decref.
 * Returns NULL if there was none within `timeout_s` (0: wait for ever), or if it was an error.
 */
json_t *cli_request(json_t *request, unsigned timeout_s, struct error *error);

/* The same for a paged list: follows `next`, and returns one reply with all of `list` in it. */
json_t *cli_request_list(json_t *request, const char *list, struct error *error);

/* Prints the value as one line on standard output. */
void cli_print_json(const json_t *value);
