/* DPDK answers telemetry on threads of its own, which ask the control thread for the counters. */
#include <ctype.h>
#include <errno.h>
#include <event2/event.h>
#include <math.h>
#include <pthread.h>
#include <rte_telemetry.h>
#include <rte_version.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "control/metrics/metrics.h"
#include "control/stats/stats.h"

#if RTE_VERSION < RTE_VERSION_NUM(23, 3, 0, 0)
#define rte_tel_data_add_dict_uint rte_tel_data_add_dict_u64
#endif

#define ANSWER_TIMEOUT_S 10

/* Static, since a telemetry command has no context and cannot be unregistered. */
static struct {
	pthread_mutex_t lock;
	pthread_cond_t refreshed;
	struct event *asked; /* NULL once stopped. */
	json_t *counters;
	uint64_t generation;
} shared = {.lock = PTHREAD_MUTEX_INITIALIZER, .refreshed = PTHREAD_COND_INITIALIZER};

static void refresh(evutil_socket_t descriptor, short what, void *stats)
{
	json_t *counters = json_object();
	eventfd_t requests;

	eventfd_read(descriptor, &requests);
	stats_to_json(stats, counters);
	pthread_mutex_lock(&shared.lock);
	json_decref(shared.counters);
	shared.counters = counters;
	shared.generation++;
	pthread_cond_broadcast(&shared.refreshed);
	pthread_mutex_unlock(&shared.lock);
}

/* Returns a copy for the caller alone, or NULL. */
static json_t *ask_control_thread(void)
{
	struct timespec deadline;
	json_t *counters;
	uint64_t generation;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += ANSWER_TIMEOUT_S;
	pthread_mutex_lock(&shared.lock);
	generation = shared.generation;
	if (shared.asked)
		eventfd_write(event_get_fd(shared.asked), 1);
	while (shared.asked && shared.generation == generation)
		if (pthread_cond_timedwait(&shared.refreshed, &shared.lock, &deadline) != 0)
			break;
	counters = shared.generation == generation ? NULL : json_deep_copy(shared.counters);
	pthread_mutex_unlock(&shared.lock);
	return counters;
}

/* Telemetry has no fractions, so they become parts per million. */
static void add_numbers(struct rte_tel_data *data, json_t *object)
{
	char scaled[RTE_TEL_MAX_STRING_LEN];
	const char *name;
	json_t *value;

	rte_tel_data_start_dict(data);
	json_object_foreach (object, name, value) {
		snprintf(scaled, sizeof(scaled), "%s_ppm", name);
		if (json_is_integer(value))
			rte_tel_data_add_dict_uint(data, name, json_integer_value(value));
		else if (json_is_real(value))
			rte_tel_data_add_dict_uint(data, scaled,
						   llround(json_real_value(value) * 1e6));
	}
}

static void add_row(struct rte_tel_data *data, const char *label, json_t *row)
{
	struct rte_tel_data *numbers = rte_tel_data_alloc();
	char name[STATS_LABEL_SIZE];

	if (!numbers)
		return;
	snprintf(name, sizeof(name), "%s", label);
	for (char *letter = name; *letter; letter++)
		if (!isalnum((unsigned char)*letter))
			*letter = '_';
	add_numbers(numbers, row);
	if (rte_tel_data_add_dict_container(data, name, numbers, 0) == -ENOSPC)
		rte_tel_data_free(numbers);
}

static void add_group(struct rte_tel_data *data, json_t *group)
{
	const char *name;
	json_t *row;
	size_t index;

	add_numbers(data, group);
	json_array_foreach (group, index, row)
		add_row(data, json_string_value(json_object_get(row, "name")), row);
	json_object_foreach (group, name, row)
		if (json_is_object(row))
			add_row(data, name, row);
}

static int answer_stats(const char *command, const char *parameter, struct rte_tel_data *data)
{
	json_t *counters = ask_control_thread();
	json_t *group = parameter ? json_object_get(counters, parameter) : counters;

	if (group && parameter)
		add_group(data, group);
	else if (group)
		add_numbers(data, group);
	json_decref(counters);
	return group ? 0 : -1;
}

static int answer_groups(const char *command, const char *parameter, struct rte_tel_data *data)
{
	json_t *counters = ask_control_thread(), *value;
	const char *name;

	if (!counters)
		return -1;
	rte_tel_data_start_array(data, RTE_TEL_STRING_VAL);
	json_object_foreach (counters, name, value)
		if (json_is_array(value) || json_is_object(value))
			rte_tel_data_add_array_string(data, name);
	json_decref(counters);
	return 0;
}

int telemetry_start(struct appliance *appliance, struct error *error)
{
	int descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	if (descriptor < 0)
		return error_set(error, errno, "cannot start telemetry: %s", strerror(errno));
	shared.asked = event_new(appliance->events, descriptor, EV_READ | EV_PERSIST, refresh,
				 appliance->stats);
	if (!shared.asked)
		close(descriptor);
	if (!shared.asked || event_add(shared.asked, NULL) ||
	    rte_telemetry_register_cmd("/wayside/stats", answer_stats,
				       "Returns counters. Parameters: a group, or none") ||
	    rte_telemetry_register_cmd("/wayside/groups", answer_groups,
				       "Returns the groups of counters. Takes no parameters"))
		return error_set(error, ENOMEM, "there is no memory for telemetry");
	return 0;
}

void telemetry_stop(void)
{
	pthread_mutex_lock(&shared.lock);
	if (shared.asked) {
		int descriptor = event_get_fd(shared.asked);

		event_free(shared.asked);
		close(descriptor);
	}
	json_decref(shared.counters);
	shared.asked = NULL;
	shared.counters = NULL;
	pthread_cond_broadcast(&shared.refreshed);
	pthread_mutex_unlock(&shared.lock);
}
