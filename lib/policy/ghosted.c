#include "lib/policy/ghosted.h"

int ghosted_start(struct virtual_cache *cache)
{
	segmented_start(cache, GHOSTED_SEGMENTS);
	return ghosts_init(ghosts_of(cache), cache);
}

void ghosted_stop(struct virtual_cache *cache)
{
	ghosts_free(ghosts_of(cache));
}
