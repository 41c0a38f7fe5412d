/* Cuts content where its own bytes say, so that an edit changes only the objects it touches. */
#pragma once

#include "lib/otp/otp.h"

#define CHUNK_MIN_SIZE (OTP_MAX_OBJECT_SIZE / 2)

/*
 * The size of the first object of `bytes`, which must hold all that remains of the content, or
 * else more than OTP_MAX_OBJECT_SIZE. Any thread.
 */
uint32_t chunker_cut(const uint8_t *bytes, size_t size);
