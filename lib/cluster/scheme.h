/*
 * A cooperation scheme: the state machine that decides, on one member of a cluster, where a miss
 * goes and what is kept. Events and the time go in; decisions and messages come out. It opens no
 * socket and reads no clock, so the appliance and the simulator drive the same code.
 *
 * The host carries requests and objects. A request is routed at every member that it reaches, and
 * the object comes back along the same path:
 *
 *     client -> A: route = PEER B -> B: route = ORIGIN -> origin
 *     client <- A: keep?          <- B: keep?          <-
 *
 * The host bounds every wait and every path, and falls back on the origin: a scheme can lose hits,
 * never objects. One thread makes all calls, and no host call re-enters the scheme: what a host
 * call causes (`evicted` after `drop`, say) arrives once the scheme has returned.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/cluster/members.h"
#include "lib/error/error.h"
#include "lib/otp/guoid.h"

#define SCHEME_NOTE_BYTES     16
#define SCHEME_BODY_MAX_BYTES 1128
#define SCHEME_TICK_US	      20000
#define SCHEME_MOST_HOPS      15
#define SCHEME_SHARE_ALL      65536

struct scheme_request {
	/* Random, and the same along the whole path. */
	uint64_t id;
	struct guoid guoid;
	struct ip_address origin;
	/* The previous member, or MEMBER_NONE for a client. */
	member_id from;
	/* The members that the request has been through before this one. */
	uint8_t hops;
	/* It is already waiting at this member. The host sends it to the origin unless served. */
	bool looped;
	/* This member has the object. */
	bool held;
	/* The scheme's own: zero from a client, changed by `route`, carried to the next member. */
	uint8_t note[SCHEME_NOTE_BYTES];
};

enum scheme_action {
	SCHEME_SERVE,  /* from this member's cache; only if `held` */
	SCHEME_PEER,   /* pass the request to `peer` */
	SCHEME_ORIGIN, /* fetch from the origin */
	SCHEME_REFUSE, /* fail it: the client's own member then goes to the origin */
	SCHEME_WAIT,   /* the scheme will call `resume` */
};

struct scheme_route {
	enum scheme_action action;
	member_id peer;
};

struct scheme_reply {
	uint32_t size;
	/*
	 * The previous member on the way back; MEMBER_NONE for the origin or this member's cache.
	 */
	member_id from;
	/* The object came out of some member's cache. */
	bool hit;
	/* The scheme's own: zero at first, changed by `reply`, carried back along the path. */
	uint8_t note[SCHEME_NOTE_BYTES];
};

struct scheme_load {
	uint64_t used_bytes;
	uint64_t capacity_bytes;
	/* The busy share of the workers' time, 0 to 1. */
	double cpu;
	/* Frames were lately dropped for want of room in a queue. */
	bool congested;
};

/* What a scheme may ask of the appliance or simulator. Every call takes `context` first. */
struct scheme_host {
	void *context;
	/*
	 * One datagram to a member's `message`; it may be lost or overtaken. `to` may be oneself.
	 */
	void (*send)(void *context, member_id to, uint8_t type, const void *body, size_t length);
	/* Ends a SCHEME_WAIT, with a new note unless NULL. Ignored if the host has given up. */
	void (*resume)(void *context, uint64_t request_id, struct scheme_route route,
		       const uint8_t *note);
	/*
	 * Fetches and keeps an object that no client waits for, from a member (which routes the
	 * request as any other, with `note` unless NULL) or, for MEMBER_NONE, from the origin.
	 * Neither `route` nor `reply` is called here; `stored` tells of success.
	 */
	void (*pull)(void *context, const struct guoid *guoid, const struct ip_address *origin,
		     member_id from, const uint8_t *note);
	bool (*holds)(void *context, const struct guoid *guoid);
	void (*drop)(void *context, const struct guoid *guoid);
	/*
	 * A short cut: clients' misses for the object whose id, modulo SCHEME_SHARE_ALL, is below
	 * `share` may be sent to `peer` before `route` hears of them. MEMBER_NONE withdraws it.
	 */
	void (*locate)(void *context, const struct guoid *guoid, member_id peer, uint32_t share);
	struct scheme_load (*load)(void *context);
};

/* One `key = value` of [cluster], or of `wayside sim --set`. A key may repeat. */
struct scheme_setting {
	const char *key;
	const char *value;
};

struct scheme_parameters {
	struct scheme_host host;
	member_id self;
	/* Outlives the scheme. It changes only just before `members_changed`. */
	const struct members *members;
	/* Valid during `create` only. The host has refused keys that the scheme does not list. */
	const struct scheme_setting *settings;
	size_t setting_count;
	/* The most objects that this member's cache is expected to hold; for sizing tables. */
	size_t capacity_objects;
	uint64_t seed;
};

/* Receives a scheme's state for `wayside cluster map`: first lone fields, then tables of rows. */
struct scheme_report {
	void *context;
	/* The scheme gives no table more rows than this. */
	size_t row_limit;
	/* Begins a row of the named table; the fields that follow belong to it. */
	void (*row)(void *context, const char *table);
	void (*text)(void *context, const char *field, const char *value);
	void (*integer)(void *context, const char *field, int64_t value);
	void (*real)(void *context, const char *field, double value);
	/* Shown as the member's address. */
	void (*member)(void *context, const char *field, member_id value);
};

/* `state` is what `create` returned. The calls from `hit` on may be NULL. */
struct scheme {
	const char *name;
	/* The settings that it understands, ending in NULL. */
	const char *const *setting_keys;
	/* Those of them that collect their values when given again. May be NULL. */
	const char *const *repeating_keys;
	/* Returns NULL, with the cause in `error`, for a bad setting or want of memory. */
	void *(*create)(const struct scheme_parameters *parameters, struct error *error);
	void (*destroy)(void *state);

	/* A client's miss, or any request from a member. */
	struct scheme_route (*route)(void *state, struct scheme_request *request, uint64_t now_us);
	/*
	 * The object for a routed request is here, verified, and about to go back. Returns whether
	 * to keep it, which is ignored if `request->held`. Not called for a request that failed.
	 */
	bool (*reply)(void *state, const struct scheme_request *request, struct scheme_reply *reply,
		      uint64_t now_us);

	/* A client was answered from this member's cache. An overloaded appliance omits some. */
	void (*hit)(void *state, const struct guoid *guoid, uint64_t now_us);
	/* An object entered or left this member's cache, for whatever reason. */
	void (*stored)(void *state, const struct guoid *guoid, uint32_t size, uint64_t now_us);
	void (*evicted)(void *state, const struct guoid *guoid, uint64_t now_us);
	/* Authentic, and never a replay. Returns false, having changed nothing, if malformed. */
	bool (*message)(void *state, member_id from, uint8_t type, const uint8_t *body,
			size_t length, uint64_t now_us);
	/* An origin told this member of a document's new version; `body` is its signed record. */
	void (*update)(void *state, const struct guoid *document, uint64_t version,
		       const uint8_t *body, size_t length, uint64_t now_us);
	/* About every SCHEME_TICK_US. */
	void (*tick)(void *state, uint64_t now_us);
	/* A member joined, left, died or came back. */
	void (*members_changed)(void *state, uint64_t now_us);
	/* The work done so far, if this scheme's measure is not the requests handled. */
	uint64_t (*work)(const void *state);
	/* What its tables take when they are full, and the cache holds `cached_objects`. */
	size_t (*memory_bytes)(const void *state, uint32_t cached_objects);
	void (*describe)(const void *state, const struct scheme_report *report);
};
