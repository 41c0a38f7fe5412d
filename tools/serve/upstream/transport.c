#include "tools/serve/upstream/transport.h"

#include <stdio.h>

#include "tools/cli/loop.h"

#define MAX_REDIRECTS	    10L
#define RECEIVE_BUFFER_SIZE 65536L

static void drive(struct transport *transport, curl_socket_t socket, int readiness)
{
	const CURLMsg *message;
	int count;

	curl_multi_socket_action(transport->multi, socket, readiness, &count);
	while ((message = curl_multi_info_read(transport->multi, &count))) {
		char *owner = NULL;

		curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &owner);
		if (message->msg == CURLMSG_DONE)
			transport->on_done(owner, message->data.result);
	}
}

static void on_ready(evutil_socket_t socket, short what, void *transport)
{
	drive(transport, socket,
	      (what & EV_READ ? CURL_CSELECT_IN : 0) | (what & EV_WRITE ? CURL_CSELECT_OUT : 0));
}

static void on_timer(evutil_socket_t socket, short what, void *transport)
{
	drive(transport, CURL_SOCKET_TIMEOUT, 0);
}

static int watch_socket(CURL *request, curl_socket_t socket, int what, void *context, void *watch)
{
	struct transport *transport = context;
	int wanted = (what & CURL_POLL_IN ? EV_READ : 0) | (what & CURL_POLL_OUT ? EV_WRITE : 0);

	loop_free_event(watch);
	watch = what == CURL_POLL_REMOVE
			? NULL
			: event_new(transport->events, socket, (short)(wanted | EV_PERSIST),
				    on_ready, transport);
	if (watch)
		event_add(watch, NULL);
	curl_multi_assign(transport->multi, socket, watch);
	return 0;
}

static int set_timer(CURLM *multi, long timeout_ms, void *context)
{
	struct transport *transport = context;

	if (timeout_ms < 0)
		event_del(transport->timer);
	else
		loop_schedule(transport->timer, timeout_ms);
	return 0;
}

bool transport_init(struct transport *transport)
{
	transport->timer = evtimer_new(transport->events, on_timer, transport);
	if (!transport->timer || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK ||
	    !(transport->multi = curl_multi_init()))
		return false;
	curl_multi_setopt(transport->multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
	curl_multi_setopt(transport->multi, CURLMOPT_SOCKETDATA, transport);
	curl_multi_setopt(transport->multi, CURLMOPT_TIMERFUNCTION, set_timer);
	curl_multi_setopt(transport->multi, CURLMOPT_TIMERDATA, transport);
	return true;
}

void transport_release(struct transport *transport)
{
	if (transport->multi) {
		curl_multi_cleanup(transport->multi);
		curl_global_cleanup();
	}
	loop_free_event(transport->timer);
}

CURL *transport_get(struct transport *transport, const char *url, curl_write_callback write,
		    void *owner, char reason[CURL_ERROR_SIZE])
{
	const char *protocols = transport->https_only ? "https" : "http,https";
	CURL *request = curl_easy_init();

	if (!request)
		return NULL;
	reason[0] = '\0';
	curl_easy_setopt(request, CURLOPT_ERRORBUFFER, reason);
	curl_easy_setopt(request, CURLOPT_PRIVATE, owner);
	curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, write);
	curl_easy_setopt(request, CURLOPT_WRITEDATA, owner);
	curl_easy_setopt(request, CURLOPT_FOLLOWLOCATION, 1L);
	curl_easy_setopt(request, CURLOPT_MAXREDIRS, MAX_REDIRECTS);
	curl_easy_setopt(request, CURLOPT_BUFFERSIZE, RECEIVE_BUFFER_SIZE);
	curl_easy_setopt(request, CURLOPT_NOSIGNAL, 1L);
	curl_easy_setopt(request, CURLOPT_USERAGENT, "wayside/" WAYSIDE_VERSION);
	if (curl_easy_setopt(request, CURLOPT_URL, url) ||
	    curl_easy_setopt(request, CURLOPT_PROTOCOLS_STR, protocols) ||
	    curl_easy_setopt(request, CURLOPT_REDIR_PROTOCOLS_STR, protocols) ||
	    (transport->ca_path && (curl_easy_setopt(request, CURLOPT_CAINFO, transport->ca_path) ||
				    curl_easy_setopt(request, CURLOPT_CAPATH, NULL))) ||
	    curl_multi_add_handle(transport->multi, request)) {
		curl_easy_cleanup(request);
		return NULL;
	}
	return request;
}

void transport_end(struct transport *transport, CURL *request)
{
	if (!request)
		return;
	curl_multi_remove_handle(transport->multi, request);
	curl_easy_cleanup(request);
}

const char *transport_field(CURL *request, const char *name, char *value, size_t capacity)
{
	struct curl_header *field;
	size_t length = 0, index = 0;

	while (curl_easy_header(request, name, index, CURLH_HEADER, -1, &field) == CURLHE_OK) {
		length += snprintf(value + length, capacity - length, "%s%s", index++ ? ", " : "",
				   field->value);
		if (length >= capacity)
			return NULL;
	}
	return index > 0 ? value : NULL;
}
