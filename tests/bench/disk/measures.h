/* What scenarios/disk.py asks for. Each prints one JSON object, and ends the process on failure. */
#pragma once

#include <stdint.h>

/* Stores numbered objects, and ends as a crash would once they are durable. */
void fill_store(const char *directory, uint32_t count, uint32_t size);

/* The time and the resident memory that rebuilding the index takes. */
void measure_recovery(const char *directory);

/* Reads and verifies the objects in order, as many at once as one client asks for. */
void measure_store(const char *directory, uint32_t count, uint32_t size, const char *backend);

/* Reads files in large direct reads, several at once, and looks at nothing. */
void measure_disk(char **paths, int count);

void measure_sha256(uint32_t size);

void print_rate(uint64_t bytes, uint64_t started_ns);
