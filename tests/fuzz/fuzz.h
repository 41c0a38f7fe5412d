/* What the libFuzzer targets share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define require(condition)                                                                      \
	do {                                                                                    \
		if (!(condition)) {                                                             \
			fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition); \
			abort();                                                                \
		}                                                                               \
	} while (0)

struct input {
	const uint8_t *bytes;
	size_t size;
};

/* Takes bytes from the front. Past the end, there are zeros. */
static inline void input_take(struct input *input, void *out, size_t size)
{
	size_t taken = size < input->size ? size : input->size;

	memset(out, 0, size);
	memcpy(out, input->bytes, taken);
	input->bytes += taken;
	input->size -= taken;
}

static inline uint8_t input_byte(struct input *input)
{
	uint8_t byte;

	input_take(input, &byte, sizeof(byte));
	return byte;
}

/* A copy to free(), with nothing behind it, so that ASan sees a read past its end. */
static inline uint8_t *input_copy(struct input *input, size_t size)
{
	uint8_t *copy = malloc(size ? size : 1);

	require(copy);
	input_take(input, copy, size);
	return copy;
}

/* As input_copy(), for a piece that opens with its size in two bytes, big-endian. */
static inline uint8_t *input_piece(struct input *input, size_t *size)
{
	*size = input_byte(input) << 8;
	*size |= input_byte(input);
	if (*size > input->size)
		*size = input->size;
	return input_copy(input, *size);
}

/* The path of a file with the rest of the input, until the next call. */
static inline const char *input_as_file(const struct input *input)
{
	static char path[32];
	static int file;

	if (!path[0]) {
		file = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	}
	require(ftruncate(file, 0) == 0);
	require(pwrite(file, input->bytes, input->size, 0) == (ssize_t)input->size);
	return path;
}
