/* The two limits on serving from disk. */
#include <err.h>
#include <fcntl.h>
#include <liburing.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/otp/otp.h"
#include "lib/time/clock.h"
#include "tests/bench/disk/measures.h"

#define READ_SIZE     (1U << 20)
#define READS_AT_ONCE 8U
#define HASHED_BYTES  (256U << 20)

static uint64_t finish_read(struct io_uring *ring)
{
	struct io_uring_cqe *completion;

	if (io_uring_wait_cqe(ring, &completion) < 0 || completion->res < 0)
		errx(EXIT_FAILURE, "a read failed");

	uint64_t size = completion->res;

	io_uring_cqe_seen(ring, completion);
	return size;
}

void measure_disk(char **paths, int count)
{
	uint8_t *buffers = aligned_alloc(2 * READ_SIZE, READS_AT_ONCE * READ_SIZE);
	uint64_t bytes = 0, reads = 0;
	struct io_uring ring;

	if (!buffers || io_uring_queue_init(READS_AT_ONCE, &ring, 0) < 0)
		errx(EXIT_FAILURE, "cannot set up io_uring");
	madvise(buffers, READS_AT_ONCE * READ_SIZE, MADV_HUGEPAGE);
	memset(buffers, 0, READS_AT_ONCE * READ_SIZE);

	uint64_t started_ns = clock_monotonic_ns();

	for (int i = 0; i < count; i++) {
		int fd = open(paths[i], O_RDONLY | O_DIRECT);
		off_t size = lseek(fd, 0, SEEK_END);

		if (fd < 0)
			err(EXIT_FAILURE, "%s", paths[i]);
		for (off_t offset = 0; offset < size; offset += READ_SIZE) {
			if (reads >= READS_AT_ONCE)
				bytes += finish_read(&ring);
			io_uring_prep_read(io_uring_get_sqe(&ring), fd,
					   buffers + reads++ % READS_AT_ONCE * READ_SIZE, READ_SIZE,
					   offset);
			io_uring_submit(&ring);
		}
		close(fd);
	}
	for (uint64_t i = 0; i < reads && i < READS_AT_ONCE; i++)
		bytes += finish_read(&ring);
	print_rate(bytes, started_ns);
	free(buffers);
}

void measure_sha256(uint32_t size)
{
	static uint8_t object[OTP_MAX_OBJECT_SIZE];
	uint64_t started_ns = clock_monotonic_ns(), bytes = 0;
	struct guoid guoid;

	for (; bytes < HASHED_BYTES; bytes += size)
		guoid_compute(&guoid, object, size);
	print_rate(bytes, started_ns);
}
