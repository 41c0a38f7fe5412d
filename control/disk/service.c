#include <errno.h>
#include <event2/event.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "control/config/config.h"
#include "control/disk/tier.h"
#include "control/stats/stats.h"
#include "lib/disk/directory.h"
#include "lib/error/log.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"

/* A reload checks too, and must not wait for the disk. */
static bool has_started;

/* Unlike a mistake in the configuration, these must not keep the appliance from forwarding. */
static bool is_fault_of_disk(int result)
{
	static const int codes[] = {EIO, ENOSPC, EDQUOT, EROFS, ENODEV, ENXIO, ESTALE, EUCLEAN};

	for (size_t i = 0; i < sizeof(codes) / sizeof(*codes); i++)
		if (result == -codes[i])
			return true;
	return false;
}

static int check(const struct config *config, struct bounds *report, struct error *error)
{
	const struct disk_config *disk = &config->disk;
	uint64_t memory_bytes = disk->max_objects * DISK_MEMORY_PER_OBJECT + DISK_BUFFER_MEMORY;
	char size[SIZE_TEXT_SIZE], memory[SIZE_TEXT_SIZE];

	if (!disk->directory)
		return 0;

	int result = has_started ? 0 : disk_directory_check(disk->directory, error);

	if (result < 0 && !is_fault_of_disk(result)) {
		config_blame(config, "cache", "disk", error);
		return -EINVAL;
	}
	if (report)
		bounds_add(report, "disk",
			   json_pack("{s:I, s:I, s:I}", "capacity_bytes",
				     (json_int_t)disk->size_bytes, "max_objects",
				     (json_int_t)disk->max_objects, "memory_bytes",
				     (json_int_t)memory_bytes),
			   "disk: %s and %" PRIu64 " objects in %s, with up to %s of memory",
			   format_size(disk->size_bytes, size), disk->max_objects, disk->directory,
			   format_size(memory_bytes, memory));
	return 0;
}

static void warn(const char *message)
{
	log_warning("disk: %s", message);
}

static void announce_recovery(struct disk_tier *tier)
{
	struct disk_counters counters = disk_store_counters(tier->store);
	char size[SIZE_TEXT_SIZE];

	if (counters.recovering)
		return;
	tier->recovered = true;
	log_info("disk: %" PRIu64 " objects (%s) ready after %.1f s, through %s", counters.objects,
		 format_size(counters.used_bytes, size),
		 (double)(clock_monotonic_ns() - tier->opened_ns) / NS_PER_SECOND,
		 disk_store_backend(tier->store));
}

static void poll_store(evutil_socket_t fd, short what, void *context)
{
	struct disk_tier *tier = context;

	disk_store_poll(tier->store, clock_monotonic_ns() / NS_PER_MILLISECOND);
	if (what & EV_TIMEOUT)
		disk_source_tick(tier);
	if (!tier->recovered)
		announce_recovery(tier);
}

static int watch_store(struct disk_tier *tier, struct event_base *events)
{
	struct timeval interval = {.tv_usec = DISK_POLL_INTERVAL_MS * 1000};

	tier->readable = event_new(events, disk_store_fd(tier->store), EV_READ | EV_PERSIST,
				   poll_store, tier);
	tier->timer = event_new(events, -1, EV_PERSIST, poll_store, tier);
	if (!tier->readable || !tier->timer || event_add(tier->readable, NULL) < 0 ||
	    event_add(tier->timer, &interval) < 0)
		return -ENOMEM;
	return 0;
}

static bool read_counters(void *context, struct stats_row *row)
{
	const struct disk_tier *tier = context;
	struct disk_counters *counters = row->values;

	*counters =
		tier ? disk_store_counters(tier->store) : (struct disk_counters){.unavailable = 1};
	return row->index == 0;
}

/* `tier` is NULL if the disk was out of order at the start. */
static int register_counters(struct disk_tier *tier, struct stats *stats)
{
	static const struct stats_declaration declarations[] = {DISK_COUNTERS(STATS_DECLARE){0}};
	struct stats_group group = {
		.shape = STATS_PLAIN,
		.name = "disk",
		.declarations = declarations,
		.read = read_counters,
		.context = tier,
	};

	return stats_register(stats, &group);
}

/* Every extent is an open file, and the usual soft limit is 1,024. */
static void raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

static int open_store(struct disk_tier *tier, const struct config *config, struct error *error)
{
	struct disk_parameters parameters = {
		.directory = config->disk.directory,
		.size_bytes = config->disk.size_bytes,
		.max_objects = config->disk.max_objects,
		.daily_write_bytes = config->disk.daily_write_bytes,
		.backend = config->disk.backend,
		.warn = warn,
	};

	raise_file_limit();
	tier->opened_ns = clock_monotonic_ns();

	int result = disk_store_open(&tier->store, &parameters, error);

	if (result < 0)
		config_blame(config, "cache", "disk", error);
	return result;
}

static void free_tier(struct disk_tier *tier)
{
	tier->stopping = true;
	if (tier->readable)
		event_free(tier->readable);
	if (tier->timer)
		event_free(tier->timer);
	if (tier->store && disk_store_close(tier->store) < 0)
		log_warning("disk: no answer from the disk, so the latest objects may be lost.");
	free(tier);
}

static int start_tier(struct disk_tier *tier, struct appliance *appliance, struct error *error)
{
	int result = open_store(tier, appliance->config, error);

	if (result < 0)
		return result;
	if (watch_store(tier, appliance->events) < 0 ||
	    register_counters(tier, appliance->stats) < 0 ||
	    disk_commands_register(appliance, tier) < 0 || disk_source_start(tier) < 0)
		return error_set(error, ENOMEM, "no memory to start the disk tier.");
	disk_weights_restore(tier);
	return 0;
}

static int start_without_disk(struct appliance *appliance, struct error *error)
{
	if (disk_commands_register(appliance, NULL) < 0 ||
	    (appliance->config->disk.directory && register_counters(NULL, appliance->stats) < 0))
		return error_set(error, ENOMEM,
				 "no room for the disk tier's commands and counters.");
	return 0;
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	has_started = true;
	if (!appliance->config->disk.directory)
		return start_without_disk(appliance, error);

	struct disk_tier *tier = aligned_alloc(_Alignof(struct disk_tier), sizeof(*tier));

	if (!tier)
		return error_set(error, ENOMEM, "no memory to start the disk tier.");
	memset(tier, 0, sizeof(*tier));
	tier->cache = appliance->cache;

	int result = start_tier(tier, appliance, error);

	if (result == 0) {
		*state = tier;
		return 0;
	}
	free_tier(tier);
	if (!is_fault_of_disk(result))
		return result;
	log_warning("%s Going on without the disk; restart once it is mended.", error->message);
	return start_without_disk(appliance, error);
}

static int reload(void *state, const struct config *config, struct error *error)
{
	struct disk_tier *tier = state;

	disk_store_limit_daily_writes(tier->store, config->disk.daily_write_bytes);
	return 0;
}

static void stop(void *state)
{
	disk_weights_save(state);
	free_tier(state);
}

const struct service disk_service = {
	.name = "disk",
	.check = check,
	.start = start,
	.reload = reload,
	.stop = stop,
};
