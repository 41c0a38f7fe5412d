/* libcurl on the event loop, with the rules that every request to the upstream keeps. */
#pragma once

#include <curl/curl.h>
#include <event2/event.h>
#include <stdbool.h>

struct transport {
	struct event_base *events;
	const char *ca_path;
	bool https_only;
	void (*on_done)(void *owner, CURLcode result);

	CURLM *multi;
	struct event *timer;
};

/* `transport` has its first four members. Returns false when out of memory. */
bool transport_init(struct transport *transport);
void transport_release(struct transport *transport);

/*
 * Starts a GET, which the caller may go on setting up until it returns to the loop. `owner` is
 * passed to `write` and to on_done. Returns NULL when out of memory.
 */
CURL *transport_get(struct transport *transport, const char *url, curl_write_callback write,
		    void *owner, char reason[CURL_ERROR_SIZE]);

/* Accepts NULL. Not from within `write`. */
void transport_end(struct transport *transport, CURL *request);

/* The last response's field, with repeats joined by commas; NULL if absent or too long. */
const char *transport_field(CURL *request, const char *name, char *value, size_t capacity);
