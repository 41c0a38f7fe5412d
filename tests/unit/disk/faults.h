/* Makes the disk misbehave for a store that uses threads. */
#pragma once

#include <stdatomic.h>

extern struct faults {
	atomic_int
		read_error; /* an errno, for reads that touch `bad_offset`, or all if that is 0 */
	atomic_long bad_offset;
	atomic_int write_error;
	atomic_bool reads_hang;
	atomic_bool writes_hang;
	atomic_bool io_uring_forbidden;
	atomic_uint syncs;
} faults;
