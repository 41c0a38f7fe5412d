/* Hit ratios over roughly the last RECENT_REQUESTS requests. */
#pragma once

#include "lib/policy/policy.h"

#define RECENT_REQUESTS 8192

struct recent {
	double requests, hits, bytes, hit_bytes;
};

static inline void recent_count(struct recent *recent, uint64_t size, bool hit)
{
	if (recent->requests >= RECENT_REQUESTS)
		*recent = (struct recent){recent->requests / 2, recent->hits / 2, recent->bytes / 2,
					  recent->hit_bytes / 2};
	recent->requests++;
	recent->hits += hit;
	recent->bytes += (double)size;
	recent->hit_bytes += (double)(size * hit);
}

static inline struct policy_expert recent_describe(const struct recent *recent, const char *name,
						   double weight)
{
	return (struct policy_expert){
		.name = name,
		.weight = weight,
		.hit_ratio = recent->requests > 0 ? recent->hits / recent->requests : 0,
		.byte_hit_ratio = recent->bytes > 0 ? recent->hit_bytes / recent->bytes : 0,
	};
}
