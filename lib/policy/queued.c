#include "lib/policy/queued.h"

int queued_start(struct virtual_cache *cache)
{
	*(struct list *)cache->state = LIST_OF(struct queued_record, link);
	return 0;
}

void queued_insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	list_push(cache->state, &cache->objects, slot);
}

void queued_renew(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	list_renew(cache->state, &cache->objects, slot);
}

uint32_t queued_oldest(struct virtual_cache *cache)
{
	return ((struct list *)cache->state)->oldest;
}

uint32_t queued_newest(struct virtual_cache *cache)
{
	return ((struct list *)cache->state)->newest;
}

void queued_remove(struct virtual_cache *cache, uint32_t slot)
{
	list_remove(cache->state, &cache->objects, slot);
}
