#include "tools/capture/pcapng.h"

#include <string.h>

enum block {
	SECTION_BLOCK = 0x0a0d0d0a,
	INTERFACE_BLOCK = 1,
	FRAME_BLOCK = 6
};
enum option {
	END_OF_OPTIONS = 0,
	INTERFACE_NAME = 2,
	FRAME_FLAGS = 2,
	TIME_RESOLUTION = 9
};
enum direction {
	INBOUND = 1,
	OUTBOUND = 2
};

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define LINK_ETHERNET	 1
/* A block's type, and its length twice. */
#define BLOCK_FRAMING_BYTES 12

static uint32_t padded(size_t size)
{
	return (size + 3) & ~3U;
}

static uint32_t option_bytes(size_t size)
{
	return 4 + padded(size);
}

static void write_word(FILE *file, uint32_t word)
{
	fwrite(&word, sizeof(word), 1, file);
}

static void write_halves(FILE *file, uint16_t first, uint16_t second)
{
	fwrite((uint16_t[]){first, second}, sizeof(uint16_t), 2, file);
}

static void write_padded(FILE *file, const void *bytes, size_t size)
{
	fwrite(bytes, 1, size, file);
	fwrite("\0\0\0", 1, padded(size) - size, file);
}

static void write_option(FILE *file, enum option code, const void *value, size_t size)
{
	write_halves(file, code, size);
	write_padded(file, value, size);
}

/* Returns the block's length, for end_block. */
static uint32_t start_block(FILE *file, enum block type, uint32_t body_bytes)
{
	uint32_t length = BLOCK_FRAMING_BYTES + body_bytes + option_bytes(0);

	write_word(file, type);
	write_word(file, length);
	return length;
}

static void end_block(FILE *file, uint32_t length)
{
	write_halves(file, END_OF_OPTIONS, 0);
	write_word(file, length);
}

void pcapng_write_section(FILE *file)
{
	uint32_t length = start_block(file, SECTION_BLOCK, 16);
	int64_t unknown_length = -1;

	write_word(file, BYTE_ORDER_MAGIC);
	write_halves(file, 1, 0); /* The format's version. */
	fwrite(&unknown_length, sizeof(unknown_length), 1, file);
	end_block(file, length);
}

void pcapng_write_interface(FILE *file, const char *name)
{
	uint8_t decimal_places = 9;
	uint32_t length = start_block(file, INTERFACE_BLOCK,
				      8 + option_bytes(strlen(name)) + option_bytes(1));

	write_halves(file, LINK_ETHERNET, 0);
	write_word(file, 0); /* No limit on a frame's length. */
	write_option(file, INTERFACE_NAME, name, strlen(name));
	write_option(file, TIME_RESOLUTION, &decimal_places, 1);
	end_block(file, length);
}

void pcapng_write_frame(FILE *file, const struct pcapng_frame *frame)
{
	uint32_t flags = frame->is_sent ? OUTBOUND : INBOUND;
	uint32_t length =
		start_block(file, FRAME_BLOCK,
			    20 + padded(frame->captured_length) + option_bytes(sizeof(flags)));

	write_word(file, frame->interface);
	write_word(file, frame->time_ns >> 32);
	write_word(file, frame->time_ns);
	write_word(file, frame->captured_length);
	write_word(file, frame->length);
	write_padded(file, frame->bytes, frame->captured_length);
	write_option(file, FRAME_FLAGS, &flags, sizeof(flags));
	end_block(file, length);
}
