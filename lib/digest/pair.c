#include "lib/digest/pair.h"

#ifdef __x86_64__

#include <cpuid.h>
#include <immintrin.h>

/* Only the deprecated calls can take over a hash that is under way. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#include <openssl/sha.h>

#define WITH_SHA __attribute__((target("sha,sse4.1")))

/* FIPS 180-4, section 4.2.2. */
static const uint32_t round_constants[64] __attribute__((aligned(16))) = {
	0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4,
	0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe,
	0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f,
	0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
	0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc,
	0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
	0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116,
	0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
	0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
	0xc67178f2,
};

/* One hash, in the order that the instructions want, with the last 16 words of its schedule. */
struct lane {
	__m128i abef, cdgh;
	__m128i words[4];
};

static bool has_sha_instructions;

/* Once, since a virtual machine traps CPUID. */
__attribute__((constructor)) static void detect_instructions(void)
{
	unsigned a, b, c, d;

	has_sha_instructions = __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_SHA;
}

/* Rounds 4 * step to 4 * step + 3 of one block. */
WITH_SHA static inline void four_rounds(struct lane *lane, const __m128i *block, unsigned step)
{
	const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
	__m128i *words = lane->words;
	__m128i next, latest = words[(step + 3) % 4];

	if (step < 4) {
		next = _mm_shuffle_epi8(_mm_loadu_si128(block + step), big_endian);
	} else {
		next = _mm_sha256msg1_epu32(words[step % 4], words[(step + 1) % 4]);
		next = _mm_add_epi32(next, _mm_alignr_epi8(latest, words[(step + 2) % 4], 4));
		next = _mm_sha256msg2_epu32(next, latest);
	}
	words[step % 4] = next;
	next = _mm_add_epi32(next, _mm_load_si128((const __m128i *)round_constants + step));
	lane->cdgh = _mm_sha256rnds2_epu32(lane->cdgh, lane->abef, next);
	lane->abef = _mm_sha256rnds2_epu32(lane->abef, lane->cdgh, _mm_unpackhi_epi64(next, next));
}

WITH_SHA static inline struct lane start_lane(const SHA256_CTX *context)
{
	const SHA_LONG *h = context->h;

	return (struct lane){
		.abef = _mm_set_epi32(h[0], h[1], h[4], h[5]),
		.cdgh = _mm_set_epi32(h[2], h[3], h[6], h[7]),
	};
}

WITH_SHA static inline void end_block(struct lane *lane, const struct lane *before)
{
	lane->abef = _mm_add_epi32(lane->abef, before->abef);
	lane->cdgh = _mm_add_epi32(lane->cdgh, before->cdgh);
}

/* Has OpenSSL go on from the first `done` bytes. */
WITH_SHA static void finish_lane(__m128i abef, __m128i cdgh, size_t done, SHA256_CTX *context,
				 struct digest_job *job)
{
	uint8_t digest[SHA256_DIGEST_LENGTH];

	_mm_storeu_si128((__m128i *)context->h,
			 _mm_shuffle_epi32(_mm_unpackhi_epi64(cdgh, abef), 0x1b));
	_mm_storeu_si128((__m128i *)context->h + 1,
			 _mm_shuffle_epi32(_mm_unpacklo_epi64(cdgh, abef), 0x1b));
	context->Nl = done << 3;
	context->Nh = done >> 29;
	SHA256_Update(context, (const uint8_t *)job->data + done, job->size - done);
	SHA256_Final(digest, context);
	memcpy(job->guoid.bytes, digest, GUOID_SIZE);
}

WITH_SHA static void digest_interleaved(struct digest_job jobs[2])
{
	size_t shorter = jobs[0].size < jobs[1].size ? jobs[0].size : jobs[1].size;
	SHA256_CTX contexts[2];
	size_t done = 0;

	SHA256_Init(&contexts[0]);
	SHA256_Init(&contexts[1]);

	struct lane first = start_lane(&contexts[0]), second = first;

	for (; done + SHA256_CBLOCK <= shorter; done += SHA256_CBLOCK) {
		const struct lane first_before = first, second_before = second;

#pragma GCC unroll 16
		for (unsigned step = 0; step < 16; step++) {
			four_rounds(&first, (const void *)((const uint8_t *)jobs[0].data + done),
				    step);
			four_rounds(&second, (const void *)((const uint8_t *)jobs[1].data + done),
				    step);
		}
		end_block(&first, &first_before);
		end_block(&second, &second_before);
	}
	finish_lane(first.abef, first.cdgh, done, &contexts[0], &jobs[0]);
	finish_lane(second.abef, second.cdgh, done, &contexts[1], &jobs[1]);
}

#endif

void digest_pair(struct digest_job jobs[2])
{
#ifdef __x86_64__
	if (has_sha_instructions) {
		digest_interleaved(jobs);
		return;
	}
#endif
	guoid_compute(&jobs[0].guoid, jobs[0].data, jobs[0].size);
	guoid_compute(&jobs[1].guoid, jobs[1].data, jobs[1].size);
}
