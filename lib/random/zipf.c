#include "lib/random/zipf.h"

#include <math.h>
#include <stdlib.h>

struct zipf {
	uint32_t count;
	double cumulative[];
};

struct zipf *zipf_create(uint32_t count, double exponent)
{
	struct zipf *zipf = count ? malloc(sizeof(*zipf) + count * sizeof(double)) : NULL;
	double sum = 0;

	if (!zipf)
		return NULL;
	zipf->count = count;
	for (uint32_t rank = 0; rank < count; rank++) {
		sum += pow(rank + 1.0, -exponent);
		zipf->cumulative[rank] = sum;
	}
	return zipf;
}

void zipf_free(struct zipf *zipf)
{
	free(zipf);
}

uint32_t zipf_draw(const struct zipf *zipf, struct random *random)
{
	double point = random_fraction(random) * zipf->cumulative[zipf->count - 1];
	uint32_t low = 0;
	uint32_t high = zipf->count - 1;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (zipf->cumulative[middle] > point)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}
