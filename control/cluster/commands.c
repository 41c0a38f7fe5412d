#include "control/cluster/commands.h"

#include <errno.h>

#include "control/cluster/state.h"
#include "control/socket/socket.h"

#define DEFAULT_ROWS 20

static json_t *describe_member(struct cluster *cluster, const struct member *member)
{
	static const char *const states[] = {
		[PEER_DOWN] = "down", [PEER_UP] = "up", [PEER_OTHER_SCHEME] = "other-scheme"};
	const struct peer *peer = membership_find(cluster, member->id);
	const struct member_status *status = peer ? &peer->status : &cluster->host.status;
	char address[IP_ADDRESS_TEXT_SIZE];
	json_t *row = json_pack("{s:s, s:s, s:b}", "address",
				ip_address_format(&member->address, address), "state",
				states[peer ? peer->state : PEER_UP], "self", !peer);

	if (!member->alive)
		return row;
	json_object_update_new(row,
			       json_pack("{s:I, s:I, s:f, s:I, s:I}", "load",
					 (json_int_t)status->requests_per_second, "requests",
					 (json_int_t)status->requests, "cpu", status->cpu,
					 "cached_bytes", (json_int_t)status->used_bytes,
					 "capacity_bytes", (json_int_t)status->capacity_bytes));
	if (peer)
		json_object_set_new(
			row, "round_trip_ns",
			json_integer((json_int_t)(peer->round_trip_us * NS_PER_MICROSECOND)));
	return row;
}

static int show_status(void *context, struct control_call *call, struct error *error)
{
	struct cluster *cluster = ((struct appliance *)context)->cluster;
	json_t *rows = json_array();

	for (size_t i = 0; cluster && i < cluster->membership.members.count; i++)
		json_array_append_new(rows, describe_member(cluster, &cluster->membership.list[i]));
	json_object_set_new(call->reply, "scheme",
			    json_string(cluster ? cluster->scheme->name : "none"));
	json_object_set_new(call->reply, "members", rows);
	return 0;
}

struct map {
	const struct members *members;
	json_t *reply;
	json_t *row; /* at first the reply itself */
};

static void begin_row(void *context, const char *table)
{
	struct map *map = context;

	if (!json_is_array(json_object_get(map->reply, table)))
		json_object_set_new(map->reply, table, json_array());
	map->row = json_object();
	if (json_array_append_new(json_object_get(map->reply, table), map->row) < 0)
		map->row = NULL;
}

static void add_text(void *context, const char *field, const char *value)
{
	json_object_set_new(((struct map *)context)->row, field, json_string(value));
}

static void add_integer(void *context, const char *field, int64_t value)
{
	json_object_set_new(((struct map *)context)->row, field, json_integer(value));
}

static void add_real(void *context, const char *field, double value)
{
	json_object_set_new(((struct map *)context)->row, field, json_real(value));
}

static void add_member(void *context, const char *field, member_id id)
{
	struct map *map = context;
	const struct member *member = members_find(map->members, id);
	char address[IP_ADDRESS_TEXT_SIZE];

	json_object_set_new(map->row, field,
			    member ? json_string(ip_address_format(&member->address, address))
				   : json_null());
}

static int show_map(void *context, struct control_call *call, struct error *error)
{
	struct cluster *cluster = ((struct appliance *)context)->cluster;
	uint64_t rows = DEFAULT_ROWS;

	if (control_call_count(call, "rows", 0, CONTROL_PAGE_ITEMS, &rows, error) < 0)
		return -EINVAL;
	json_object_set_new(call->reply, "scheme",
			    json_string(cluster ? cluster->scheme->name : "none"));
	if (!cluster || !cluster->scheme->describe)
		return 0;

	struct map map = {&cluster->membership.members, call->reply, call->reply};

	cluster->scheme->describe(cluster->state,
				  &(struct scheme_report){&map, rows, begin_row, add_text,
							  add_integer, add_real, add_member});
	return 0;
}

int cluster_register_commands(struct appliance *appliance)
{
	int status = control_socket_register(appliance->server, "cluster status", show_status,
					     appliance);

	return status ? status
		      : control_socket_register(appliance->server, "cluster map", show_map,
						appliance);
}
