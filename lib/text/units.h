/* Quantities as people write them. The parsers return 0 or -EINVAL. */
#pragma once

#include <stdint.h>

#include "lib/error/error.h"

#define SIZE_TEXT_SIZE 16

/* `4096`, `256M`, `256 MiB`, `1.5gb`. K, M, G and T are powers of 1,024. */
int parse_size(const char *text, uint64_t *bytes, struct error *error);

/* `1Gbit`, `50 Mbit/s`, `10mbps`: powers of 1,000. The unit must say that it is bits. */
int parse_rate(const char *text, uint64_t *bits_per_second, struct error *error);

/* `250ms`, `1.5 s`, `10min`, `2h`, `7d`. Only 0 may go without a unit. */
int parse_duration(const char *text, uint64_t *nanoseconds, struct error *error);

/* A whole decimal number from `least` to `most`. */
int parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *count,
		struct error *error);

/* `812 B`, `29.6 MiB`. Returns `text`. */
const char *format_size(uint64_t bytes, char text[SIZE_TEXT_SIZE]);
