#include <err.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/disk/store.h"
#include "lib/otp/otp.h"
#include "lib/time/clock.h"
#include "tests/bench/disk/measures.h"
#include "tests/bench/load/catalogue.h"

#define STORE_SIZE	(UINT64_C(100) << 30)
#define BYTES_IN_FLIGHT (512U << 10)

static struct disk_store *open_store(const char *directory, enum disk_backend backend)
{
	struct disk_parameters parameters = {directory, STORE_SIZE, .backend = backend};
	struct disk_store *store;
	struct error error;

	if (disk_store_open(&store, &parameters, &error) < 0)
		errx(EXIT_FAILURE, "%s", error.message);
	return store;
}

static void advance(struct disk_store *store, int timeout_ms)
{
	if (timeout_ms > 0)
		poll(&(struct pollfd){.fd = disk_store_fd(store), .events = POLLIN}, 1, timeout_ms);
	disk_store_poll(store, clock_monotonic_ns() / NS_PER_MILLISECOND);
}

static void recover(struct disk_store *store)
{
	while (disk_store_counters(store).recovering)
		advance(store, DISK_POLL_INTERVAL_MS);
}

/* The load generator's object of this number, or the start of it. */
static struct disk_object numbered_object(uint32_t number, uint32_t size)
{
	static uint8_t bytes[OTP_MAX_OBJECT_SIZE];
	struct disk_object object = {.data = bytes, .size = size};

	for (uint32_t i = 0; i < otp_segment_count(size); i++) {
		uint64_t stamp = catalogue_stamp(number, i);
		uint8_t *segment = bytes + i * OTP_SEGMENT_SIZE;

		memcpy(segment, &stamp, sizeof(stamp));
		memcpy(segment + sizeof(stamp), catalogue_filler(), CATALOGUE_FILLER_SIZE);
	}
	guoid_compute(&object.guoid, bytes, size);
	return object;
}

void fill_store(const char *directory, uint32_t count, uint32_t size)
{
	struct disk_store *store = open_store(directory, DISK_BACKEND_AUTO);
	uint64_t started_ns = clock_monotonic_ns();

	for (uint32_t number = 0; number < count; number++) {
		struct disk_object object = numbered_object(number, size);
		enum disk_outcome outcome;

		while ((outcome = disk_store_insert(store, &object)) == DISK_BUSY)
			advance(store, DISK_POLL_INTERVAL_MS);
		if (outcome != DISK_STORED)
			errx(EXIT_FAILURE, "cannot fill %s", directory);
		if (number % (OTP_MAX_OBJECT_SIZE / size) == 0)
			advance(store, 0);
	}
	while (disk_store_counters(store).unsynced_bytes > 0)
		advance(store, DISK_POLL_INTERVAL_MS);
	print_rate((uint64_t)count * size, started_ns);
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

static uint64_t resident_bytes(void)
{
	FILE *file = fopen("/proc/self/statm", "r");
	char line[128];

	if (!file || !fgets(line, sizeof(line), file))
		err(EXIT_FAILURE, "/proc/self/statm");
	fclose(file);
	return strtoull(strchr(line, ' '), NULL, 10) * sysconf(_SC_PAGESIZE);
}

void measure_recovery(const char *directory)
{
	uint64_t before_bytes = resident_bytes(), started_ns = clock_monotonic_ns();
	struct disk_store *store = open_store(directory, DISK_BACKEND_AUTO);

	recover(store);
	printf("{\"seconds\": %f, \"objects\": %" PRIu64 ", \"resident_bytes\": %" PRIu64 "}\n",
	       (double)(clock_monotonic_ns() - started_ns) / NS_PER_SECOND,
	       disk_store_counters(store).objects, resident_bytes() - before_bytes);
	disk_store_close(store);
}

static void count_read(void *context, const struct disk_object *object)
{
	if (!object)
		errx(EXIT_FAILURE, "a read failed");
	++*(uint32_t *)context;
}

void measure_store(const char *directory, uint32_t count, uint32_t size, const char *backend)
{
	struct disk_store *store =
		open_store(directory, strcmp(backend, "threads") == 0 ? DISK_BACKEND_THREADS
								      : DISK_BACKEND_IO_URING);
	struct guoid *guoids = calloc(count, sizeof(*guoids));
	uint32_t asked = 0, done = 0;

	if (!guoids)
		err(EXIT_FAILURE, "calloc");
	for (uint32_t number = 0; number < count; number++)
		guoids[number] = numbered_object(number, size).guoid;
	recover(store);

	uint64_t started_ns = clock_monotonic_ns();

	while (done < count) {
		uint32_t asked_before = asked;

		for (; asked < count && asked - done < BYTES_IN_FLIGHT / size; asked++)
			if (disk_store_read(store, &guoids[asked], count_read, &done) < 0)
				errx(EXIT_FAILURE, "object %u is missing", asked);
		advance(store, asked > asked_before ? 0 : DISK_POLL_INTERVAL_MS);
	}
	print_rate((uint64_t)count * size, started_ns);
	disk_store_close(store);
	free(guoids);
}
