#pragma once

/* GCC drops calls to a function that does nothing but prefetch; the empty statement keeps them. */
static inline void prefetch_line(const void *address)
{
	__builtin_prefetch(address);
	__asm__ volatile("");
}
