/* Fast hashing for tables. None of it is a MAC: never show a hash to whoever chose the input. */
#pragma once

#include <stdint.h>

struct hash_secret {
	uint64_t words[2];
};

/* Draws a secret from the kernel. */
void hash_secret_init(struct hash_secret *secret);

/* Two words into one, by folding the halves of their 128-bit product. */
static inline uint64_t hash_pair(uint64_t a, uint64_t b, const struct hash_secret *secret)
{
	__uint128_t product = (__uint128_t)(a ^ secret->words[0]) * (b ^ secret->words[1]);

	return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* A fixed bijection that spreads every input bit over the output (SplitMix64's constants). */
static inline uint64_t hash_mix(uint64_t value)
{
	value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
	return value ^ value >> 31;
}
