#include "tests/unit/disk/faults.h"

#include <errno.h>
#include <unistd.h>

struct faults faults;

ssize_t __real_pread64(int fd, void *buffer, size_t size, off_t offset);
ssize_t __wrap_pread64(int fd, void *buffer, size_t size, off_t offset);
ssize_t __real_pwrite64(int fd, const void *buffer, size_t size, off_t offset);
ssize_t __wrap_pwrite64(int fd, const void *buffer, size_t size, off_t offset);
int __wrap_fdatasync(int fd);
int __real_io_uring_queue_init_params(unsigned entries, void *ring, void *parameters);
int __wrap_io_uring_queue_init_params(unsigned entries, void *ring, void *parameters);

ssize_t __wrap_pread64(int fd, void *buffer, size_t size, off_t offset)
{
	off_t bad = faults.bad_offset;

	while (faults.reads_hang)
		usleep(1000);
	if (faults.read_error && (bad == 0 || (bad >= offset && bad < offset + (off_t)size))) {
		errno = faults.read_error;
		return -1;
	}
	return __real_pread64(fd, buffer, size, offset);
}

ssize_t __wrap_pwrite64(int fd, const void *buffer, size_t size, off_t offset)
{
	while (faults.writes_hang)
		usleep(1000);
	if (faults.write_error) {
		errno = faults.write_error;
		return -1;
	}
	return __real_pwrite64(fd, buffer, size, offset);
}

/* No test cuts the power, so counting is enough. */
int __wrap_fdatasync(int fd)
{
	faults.syncs++;
	return 0;
}

int __wrap_io_uring_queue_init_params(unsigned entries, void *ring, void *parameters)
{
	if (faults.io_uring_forbidden)
		return -EPERM;
	return __real_io_uring_queue_init_params(entries, ring, parameters);
}
