#include "tools/serve/site.h"

#include <sys/param.h>

#include "lib/time/clock.h"

/* A repeated query may have queued for longer than the first. */
#define JITTER_NS (50 * NS_PER_MILLISECOND)

uint64_t site_id_of(const char *location)
{
	struct guoid hash;
	uint64_t id;

	name_hash(&hash, location);
	memcpy(&id, hash.bytes, sizeof(id));
	return be64toh(id);
}

uint64_t site_next_version(void)
{
	static uint64_t latest;
	uint64_t now_ns = clock_wall_ns();

	latest = MAX(latest + 1, now_ns);
	return latest;
}

uint64_t site_wall_ms(void)
{
	return clock_wall_ns() / NS_PER_MILLISECOND;
}

uint64_t site_asked_ns(const struct name_query *query)
{
	uint64_t now_ns = clock_monotonic_ns();
	uint64_t waited_ns =
		query->waited_ms ? query->waited_ms * NS_PER_MILLISECOND + JITTER_NS : 0;

	return now_ns - MIN(now_ns, waited_ns);
}
