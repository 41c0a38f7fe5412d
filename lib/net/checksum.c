#include "lib/net/checksum.h"

/* The loader chooses among clones before ThreadSanitizer is ready for instrumented code. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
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
