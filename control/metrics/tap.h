/*
 * Copies frames as the ports receive and send them, by ethdev's callbacks, so that it costs
 * nothing while there is no tap. Workers never wait for it. Every call is the control thread's.
 */
#pragma once

#include <pcap/pcap.h>
#include <stdbool.h>

#include "dataplane/dataplane.h"

#define TAP_LONGEST_FILTER 512

struct tap_parameters {
	int port; /* -1: all. */
	uint32_t snap_bytes;
	unsigned filter_length; /* 0: every frame. The program must be valid, and have no loop. */
	struct bpf_insn filter[TAP_LONGEST_FILTER];
};

struct tapped_frame {
	uint64_t time_ns; /* Since 1970. */
	uint32_t length, captured_length;
	uint16_t port;
	bool is_sent;
	uint8_t bytes[];
};

/* Returns NULL without memory. */
struct tap *tap_create(struct dataplane *dataplane, const struct tap_parameters *parameters);
void tap_free(struct tap *tap);

/* The oldest frame, or NULL. It goes back by tap_return. */
struct tapped_frame *tap_take(struct tap *tap);
void tap_return(struct tap *tap, struct tapped_frame *frame);

/* How many frames passed while there was no room to copy them. */
uint64_t tap_missed(const struct tap *tap);
