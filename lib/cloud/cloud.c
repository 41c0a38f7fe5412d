/* The two cloud schemes: their life, and the way from each event to the file that handles it. */
#include <stdlib.h>

#include "lib/cloud/state.h"

/* A point keeps its own records and its neighbour's replicas, and ranges are uneven. */
#define RECORDS_PER_OBJECT 4
#define LEAST_RECORDS	   65536

static void destroy(void *state)
{
	struct cloud *cloud = state;

	if (!cloud)
		return;
	for (int kind = 0; kind < RECORD_KINDS; kind++)
		guoid_table_free(&cloud->directory.tables[kind]);
	guoid_table_free(&cloud->placer.usage);
	guoid_table_free(&cloud->holdings.documents);
	free(cloud);
}

static bool make_tables(struct cloud *cloud, size_t capacity_objects, uint64_t seed)
{
	struct guoid_table *tables = cloud->directory.tables;

	return guoid_table_init(&tables[RECORD_OBJECT], sizeof(struct lookup_record),
				LEAST_RECORDS + RECORDS_PER_OBJECT * capacity_objects, seed) == 0 &&
	       guoid_table_init(&tables[RECORD_DOCUMENT], sizeof(struct lookup_record),
				CLOUD_MAX_DOCUMENTS, seed) == 0 &&
	       placer_init(&cloud->placer, capacity_objects, seed) == 0 &&
	       holdings_init(&cloud->holdings, seed) == 0;
}

static void *create(const struct scheme_parameters *parameters, struct error *error)
{
	struct cloud_settings settings;

	if (cloud_settings_read(&settings, parameters, error) < 0)
		return NULL;
	struct cloud *cloud = calloc(1, sizeof(*cloud));

	if (!cloud || !make_tables(cloud, parameters->capacity_objects, parameters->seed)) {
		error_format(error, "no memory for the cloud's tables");
		destroy(cloud);
		return NULL;
	}
	cloud->host = parameters->host;
	cloud->members = parameters->members;
	cloud->settings = settings;
	cloud->balancer.must_announce = true;
	cloud_layout_init(&cloud->layout, cloud->members, parameters->self, settings.ring_size);
	return cloud;
}

static void *create_static(const struct scheme_parameters *parameters, struct error *error)
{
	struct cloud *cloud = create(parameters, error);

	if (cloud)
		cloud->settings.cycle_us = 0;
	return cloud;
}

static struct scheme_route route(void *state, struct scheme_request *request, uint64_t now_us)
{
	if (!request->held)
		placer_count_miss(state, request, now_us);
	return lookup_route(state, request);
}

static bool reply(void *state, const struct scheme_request *request, struct scheme_reply *answer,
		  uint64_t now_us)
{
	return !request->held &&
	       placer_wants(state, &request->guoid, (const void *)request->note, now_us);
}

static void hit(void *state, const struct guoid *guoid, uint64_t now_us)
{
	placer_count_access(state, guoid, now_us);
}

static void stored(void *state, const struct guoid *guoid, uint32_t size, uint64_t now_us)
{
	placer_stored(state, guoid, now_us);
	lookup_announce(state, guoid, true);
}

static void evicted(void *state, const struct guoid *guoid, uint64_t now_us)
{
	placer_evicted(state, guoid, now_us);
	lookup_announce(state, guoid, false);
}

static void update(void *state, const struct guoid *document, uint64_t version, const uint8_t *body,
		   size_t length, uint64_t now_us)
{
	struct cloud *cloud = state;
	struct cloud_document message;

	message.key = *document;
	message.version = htobe64(version);
	/* Without the record, holders still stop giving out the old one. */
	if (length > sizeof(message.record))
		length = 0;
	if (length > 0)
		memcpy(message.record, body, length);
	cloud_send(cloud, cloud_layout_beacon(&cloud->layout, document), CLOUD_UPDATE, &message,
		   offsetof(struct cloud_document, record) + length);
}

/* The sender may have restarted, too quickly to have been missed, and know nothing. */
static bool brief_newcomer(struct cloud *cloud, const struct cloud_message *message)
{
	cloud->balancer.must_announce = true;
	holdings_announce_again(&cloud->holdings);
	directory_start_sweep(cloud, true);
	return true;
}

#define EXACTLY(type)	     sizeof(struct type), sizeof(struct type)
#define AT_LEAST(type, tail) offsetof(struct type, tail), sizeof(struct type)
#define NO_RECORD	     offsetof(struct cloud_document, record), offsetof(struct cloud_document, record)

static const struct {
	cloud_handler *handle;
	size_t least_length, most_length;
} handlers[] = {
	[CLOUD_HELLO] = {brief_newcomer, EXACTLY(cloud_poll)},
	[CLOUD_LOOKUP] = {lookup_answer, EXACTLY(cloud_lookup)},
	[CLOUD_FOUND] = {lookup_resume, EXACTLY(cloud_found)},
	[CLOUD_HOLD_OBJECT] = {lookup_note_holder, EXACTLY(cloud_hold_object)},
	[CLOUD_RECORDS] = {directory_take_records, AT_LEAST(cloud_records, records)},
	[CLOUD_POLL] = {balancer_report, EXACTLY(cloud_poll)},
	[CLOUD_LOAD] = {balancer_gather, AT_LEAST(cloud_load, value_loads)},
	[CLOUD_RANGES] = {balancer_adopt, AT_LEAST(cloud_ranges, ends)},
	[CLOUD_HOLD_DOCUMENT] = {updates_note_holder, NO_RECORD},
	[CLOUD_NOTED] = {holdings_noted, NO_RECORD},
	[CLOUD_RELEASE] = {updates_release, NO_RECORD},
	[CLOUD_UPDATE] = {updates_distribute, AT_LEAST(cloud_document, record)},
	[CLOUD_PUSH] = {holdings_refresh, AT_LEAST(cloud_document, record)},
	[CLOUD_PUSHED] = {updates_confirm, NO_RECORD},
	[CLOUD_DELIVERED] = {holdings_delivered, NO_RECORD},
};

static bool take_message(void *state, member_id from, uint8_t type, const uint8_t *body,
			 size_t length, uint64_t now_us)
{
	struct cloud *cloud = state;
	int position = cloud_layout_position(&cloud->layout, from);

	if (type >= sizeof(handlers) / sizeof(*handlers) || !handlers[type].handle ||
	    length < handlers[type].least_length || length > handlers[type].most_length)
		return false;
	/* While lists of members differ, one of another cloud may think itself in this one. */
	if (position < 0)
		return true;
	return handlers[type].handle(
		cloud, &(struct cloud_message){(unsigned)position, body, length, now_us});
}

static void greet(struct cloud *cloud)
{
	struct cloud_poll hello = {.fingerprint = htobe32(cloud->layout.fingerprint)};
	cloud_set others = cloud->layout.alive & ~cloud_set_of(cloud->layout.self);

	for (cloud_set strangers = others & ~cloud->greeted; strangers;)
		cloud_send(cloud, cloud_set_take(&strangers), CLOUD_HELLO, &hello, sizeof(hello));
	cloud->greeted = others;
}

static void tick(void *state, uint64_t now_us)
{
	greet(state);
	balancer_tick(state, now_us);
	holdings_tick(state, now_us);
	directory_tick(state);
}

static void members_changed(void *state, uint64_t now_us)
{
	struct cloud *cloud = state;
	struct cloud_layout old = cloud->layout;

	cloud_layout_init(&cloud->layout, cloud->members, old.ids[old.self],
			  cloud->settings.ring_size);
	if (cloud->layout.fingerprint == old.fingerprint) {
		memcpy(cloud->layout.rings, old.rings, sizeof(old.rings));
	} else {
		directory_renumber(cloud, &old);
		cloud->greeted = 0;
		cloud->balancer.awaited = 0;
	}
	brief_newcomer(cloud, NULL);
}

static uint64_t work(const void *state)
{
	const struct cloud *cloud = state;

	return cloud->lookups + cloud->updates;
}

static size_t memory_bytes(const void *state, uint32_t cached_objects)
{
	const struct cloud *cloud = state;
	size_t bytes = guoid_table_memory_bytes(&cloud->placer.usage) +
		       guoid_table_memory_bytes(&cloud->holdings.documents);

	for (int kind = 0; kind < RECORD_KINDS; kind++)
		bytes += guoid_table_memory_bytes(&cloud->directory.tables[kind]);
	return bytes;
}

static void describe_point(const struct cloud_layout *layout, unsigned position,
			   const struct scheme_report *report)
{
	const struct beacon_ring *ring = &layout->rings[layout->ring_of[position]];
	unsigned start = subranges_start(&ring->ranges, position - ring->first);
	void *context = report->context;

	report->row(context, "beacon_points");
	report->integer(context, "ring", layout->ring_of[position]);
	report->member(context, "member", layout->ids[position]);
	report->text(context, "state", layout->alive & cloud_set_of(position) ? "up" : "down");
	report->integer(context, "first_value", start);
	report->integer(context, "values", ring->ranges.ends[position - ring->first] - start);
	report->member(context, "heir", layout->ids[cloud_layout_heir(layout, position)]);
}

static void describe(const void *state, const struct scheme_report *report)
{
	const struct cloud *cloud = state;
	const struct guoid_table *tables = cloud->directory.tables;
	void *context = report->context;

	report->text(context, "placement", cloud_placement_names[cloud->settings.placement]);
	report->integer(context, "lookups", (int64_t)cloud->lookups);
	report->integer(context, "updates", (int64_t)cloud->updates);
	report->integer(context, "object_records", guoid_table_count(&tables[RECORD_OBJECT]));
	report->integer(context, "document_records", guoid_table_count(&tables[RECORD_DOCUMENT]));
	report->integer(context, "records_handed_over", (int64_t)cloud->directory.handed_over);
	for (unsigned i = 0; i < cloud->layout.member_count && i < report->row_limit; i++)
		describe_point(&cloud->layout, i, report);
}

#define SHARED_CALLS                                                                            \
	.setting_keys = cloud_setting_keys, .destroy = destroy, .route = route, .reply = reply, \
	.hit = hit, .stored = stored, .evicted = evicted, .message = take_message,              \
	.update = update, .tick = tick, .members_changed = members_changed, .work = work,       \
	.memory_bytes = memory_bytes, .describe = describe

const struct scheme cloud_scheme = {.name = "cloud", .create = create, SHARED_CALLS};
const struct scheme cloud_static_scheme = {
	.name = "cloud-static", .create = create_static, SHARED_CALLS};
