#include "lib/net/checksum.h"

#ifdef __x86_64__
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static uint64_t
sum_vectorised(const void *data, size_t size)
{
	return checksum_add(0, data, size);
}

uint16_t checksum_of_bytes(const void *data, size_t size)
{
	return checksum_fold(sum_vectorised(data, size));
}
