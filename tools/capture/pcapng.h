/* Writes pcapng, which libpcap only reads. Unlike pcap, it keeps a frame's port and direction. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct pcapng_frame {
	uint32_t interface; /* From 0, in the order in which they were written. */
	uint64_t time_ns;
	bool is_sent;
	uint32_t length, captured_length;
	const void *bytes;
};

/* Failures show in ferror(). */
void pcapng_write_section(FILE *file);
void pcapng_write_interface(FILE *file, const char *name);
void pcapng_write_frame(FILE *file, const struct pcapng_frame *frame);
