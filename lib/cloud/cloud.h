/*
 * Cache clouds (Ramaswamy, Liu and Iyengar): each object and each document has a beacon point,
 * which knows its holders, answers lookups and passes updates on. See docs/clouds.md.
 */
#pragma once

#include "lib/cluster/scheme.h"

extern const struct scheme cloud_scheme;
/* The same, but its sub-ranges never move. */
extern const struct scheme cloud_static_scheme;

/* A document now points to another object. */
struct cloud_change {
	struct guoid old_root;
	struct guoid new_root;
	struct ip_address origin;
};

/* Whoever keeps this member's name records. Neither call may re-enter the scheme. */
struct cloud_keeper {
	void *context;
	/*
	 * No version below `version` may be given out any more. `record` is the new one, unless
	 * `length` is 0. Returns true, having filled `change`, if it replaced an older one.
	 */
	bool (*refresh)(void *context, const struct guoid *document, uint64_t version,
			const uint8_t *record, size_t length, struct cloud_change *change);
	/* Every live holder has an update that was given to this member's `update`. */
	void (*delivered)(void *context, const struct guoid *document, uint64_t version);
};

/* In these, `state` is that of either scheme, and the thread is the one that drives it. */

/*
 * Copies the keeper. Until then, and after a NULL, documents are neither refreshed nor confirmed.
 */
void cloud_attach(void *state, const struct cloud_keeper *keeper);

/* This member holds a version of a document, and wants its updates; or it no longer does. */
void cloud_hold(void *state, const struct guoid *document, uint64_t version, uint64_t now_us);
void cloud_release(void *state, const struct guoid *document);

/* If the old root came from this origin: drops it, and fetches the new one if it is wanted. */
void cloud_renew(void *state, const struct cloud_change *change, uint64_t now_us);
