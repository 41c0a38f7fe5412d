/* A configuration owns one list of blocks, so no key needs code to free its value. */
#include <stdalign.h>
#include <stdlib.h>

#include "control/config/settings.h"
#include "lib/error/log.h"

struct config_block {
	struct config_block *next;
	alignas(max_align_t) char bytes[];
};

void *config_allocate(struct config *config, size_t size)
{
	struct config_block *block = calloc(1, sizeof(*block) + size);

	if (!block) {
		log_error("there is no memory left for the configuration");
		exit(EXIT_FAILURE);
	}
	block->next = config->blocks;
	config->blocks = block;
	return block->bytes;
}

char *config_copy(struct config *config, const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(config_allocate(config, size), text, size);
}

void *config_grow(struct config *config, void *items, size_t count, size_t item_size)
{
	if (count == 0)
		return config_allocate(config, item_size);
	/* The room doubles, so it is used up whenever the count is a power of two. */
	if (count & (count - 1))
		return items;
	return memcpy(config_allocate(config, 2 * count * item_size), items, count * item_size);
}

void config_free_blocks(struct config *config)
{
	while (config->blocks) {
		struct config_block *block = config->blocks;

		config->blocks = block->next;
		free(block);
	}
}
