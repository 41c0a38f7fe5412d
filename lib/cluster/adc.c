#include "lib/cluster/adc.h"

#include <endian.h>
#include <stdlib.h>

#include "lib/cluster/adc_tables.h"
#include "lib/cluster/settings.h"
#include "lib/random/random.h"

/* A member needs a location for what the others hold, so its tables outsize its cache. */
#define ENTRIES_PER_OBJECT    16
#define LEAST_DEFAULT_ENTRIES 4096
#define MOST_DEFAULT_ENTRIES  262144
#define MOST_ENTRIES	      (UINT32_C(1) << 26)
#define RANDOM_DRAWS	      8

enum eviction {
	EVICTION_ADC,
	EVICTION_POLICY,
};

enum settling {
	SETTLING_GRADUAL,
	SETTLING_INSTANT,
};

struct adc {
	struct adc_tables tables;
	struct scheme_host host;
	const struct members *members;
	member_id self;
	struct random random;
	uint32_t stable_share; /* of SCHEME_SHARE_ALL */
	uint32_t hop_limit;
	double admission_margin, copy_margin;
	unsigned int eviction, settling;
};

/* What a reply tells every member on its way back. */
struct mark {
	uint64_t resolver; /* big-endian */
	uint8_t cached;
} __attribute__((packed));

static const char *const setting_keys[] = {
	"single_entries", "multiple_entries", "stability", "hop_limit", "admission_margin",
	"copy_margin",	  "eviction",	      "settling",  NULL,
};

static uint32_t default_entries(size_t capacity_objects)
{
	if (capacity_objects > MOST_DEFAULT_ENTRIES / ENTRIES_PER_OBJECT)
		return MOST_DEFAULT_ENTRIES;
	if (capacity_objects < LEAST_DEFAULT_ENTRIES / ENTRIES_PER_OBJECT)
		return LEAST_DEFAULT_ENTRIES;
	return (uint32_t)capacity_objects * ENTRIES_PER_OBJECT;
}

static void destroy(void *state)
{
	struct adc *adc = state;

	adc_tables_free(&adc->tables);
	free(adc);
}

static void *create(const struct scheme_parameters *parameters, struct error *error)
{
	static const char *const evictions[] = {"adc", "policy", NULL};
	static const char *const settlings[] = {"gradual", "instant", NULL};
	uint32_t single = default_entries(parameters->capacity_objects), multiple = single;
	double stability = 0.98;
	struct adc wanted = {
		.host = parameters->host,
		.members = parameters->members,
		.self = parameters->self,
		.random = random_seeded(parameters->seed),
		.hop_limit = 4,
		.admission_margin = 0.5,
		.copy_margin = 0.25,
		.eviction = EVICTION_POLICY,
	};

	if (setting_count(parameters, "single_entries", 1, MOST_ENTRIES, &single, error) ||
	    setting_count(parameters, "multiple_entries", 1, MOST_ENTRIES, &multiple, error) ||
	    setting_real(parameters, "stability", 0, 1, &stability, error) ||
	    setting_count(parameters, "hop_limit", 1, SCHEME_MOST_HOPS, &wanted.hop_limit, error) ||
	    setting_real(parameters, "admission_margin", 0, 1, &wanted.admission_margin, error) ||
	    setting_real(parameters, "copy_margin", 0, 1, &wanted.copy_margin, error) ||
	    setting_choice(parameters, "settling", settlings, &wanted.settling, error) ||
	    setting_choice(parameters, "eviction", evictions, &wanted.eviction, error))
		return NULL;
	wanted.stable_share = (uint32_t)(stability * SCHEME_SHARE_ALL);

	struct adc *adc = malloc(sizeof(*adc));

	if (adc) {
		*adc = wanted;
		if (adc_tables_init(&adc->tables, single, multiple, &adc->host,
				    random_next(&adc->random)) == 0)
			return adc;
		destroy(adc);
	}
	error_format(error, "out of memory for ADC's tables");
	return NULL;
}

/* Drawing oneself means the origin, which is also where too many dead draws end. */
static member_id random_member(struct adc *adc)
{
	for (int draw = 0; draw < RANDOM_DRAWS; draw++) {
		const struct member *member =
			&adc->members->list[random_below(&adc->random, adc->members->count)];

		if (member->alive)
			return member->id;
	}
	return adc->self;
}

/*
 * Stability: how often a location is trusted, of SCHEME_SHARE_ALL. It grows as 1/2, 2/3, 3/4 with
 * each reply that confirms the location, so members that disagree keep searching until they agree.
 */
static uint32_t stability_of(const struct adc *adc, const struct adc_entry *entry)
{
	uint32_t earned = SCHEME_SHARE_ALL - SCHEME_SHARE_ALL / (2 + entry->confirmations);

	return adc->settling == SETTLING_GRADUAL && earned < adc->stable_share ? earned
									       : adc->stable_share;
}

/* For a client's request the draw is its id, so that the host's short cut decides the same. */
static bool trusts_location(struct adc *adc, const struct adc_entry *entry,
			    const struct scheme_request *request)
{
	uint64_t draw = request->from == MEMBER_NONE ? request->id : random_next(&adc->random);

	return draw % SCHEME_SHARE_ALL < stability_of(adc, entry);
}

static struct scheme_route route(void *state, struct scheme_request *request, uint64_t now_us)
{
	struct adc *adc = state;
	/* A request that has come round a loop was counted on its first visit. */
	const struct adc_entry *entry =
		request->looped ? NULL : adc_tables_request(&adc->tables, &request->guoid);

	if (request->held)
		return (struct scheme_route){.action = SCHEME_SERVE};
	if (request->looped || request->hops >= adc->hop_limit)
		return (struct scheme_route){.action = SCHEME_ORIGIN};

	bool directed = entry && members_is_alive(adc->members, entry->location) &&
			trusts_location(adc, entry, request);
	member_id next = directed ? entry->location : random_member(adc);

	if (next == adc->self)
		return (struct scheme_route){.action = SCHEME_ORIGIN};
	return (struct scheme_route){SCHEME_PEER, next};
}

static bool has_room(const struct adc *adc, uint32_t size)
{
	struct scheme_load load = adc->host.load(adc->host.context);

	return load.used_bytes + size <= load.capacity_bytes;
}

/* Selective caching: in a full cache, a newcomer must clearly beat the worst that is there. */
static bool admit(struct adc *adc, const struct adc_entry *entry, uint32_t size, double margin)
{
	if (has_room(adc, size))
		return true;

	const struct adc_entry *worst = adc_tables_worst_cached(&adc->tables);

	if (!entry || entry->requests < 2 || !worst ||
	    adc_aged_average(&adc->tables, entry) >= margin * adc_aged_average(&adc->tables, worst))
		return false;
	if (adc->eviction == EVICTION_ADC)
		adc->host.drop(adc->host.context, &worst->guoid);
	return true;
}

static void set_location(struct adc *adc, struct adc_entry *entry, member_id location,
			 bool is_evidence)
{
	bool remote = location != adc->self, confirmed = is_evidence && location == entry->location;
	uint32_t old_stability = stability_of(adc, entry);

	entry->confirmations =
		confirmed ? entry->confirmations + (entry->confirmations < UINT16_MAX) : 0;
	entry->location = location;

	uint32_t stability = stability_of(adc, entry);

	if ((remote || entry->located) && (!confirmed || stability != old_stability))
		adc->host.locate(adc->host.context, &entry->guoid, remote ? location : MEMBER_NONE,
				 stability);
	entry->located = remote;
}

/*
 * Backtracking. The member that produced the object marks it; the first to cache it takes the
 * mark over from one that did not; and everyone after learns the mark.
 */
static bool reply(void *state, const struct scheme_request *request, struct scheme_reply *reply,
		  uint64_t now_us)
{
	struct adc *adc = state;
	struct adc_entry *entry = adc_tables_find(&adc->tables, &request->guoid);
	struct mark *mark = (struct mark *)reply->note;
	/* A second copy saves two hops, where a first saves a trip to the origin. */
	double margin = mark->cached ? adc->copy_margin : adc->admission_margin;
	bool cached = request->held || admit(adc, entry, reply->size, margin);

	if (mark->resolver == MEMBER_NONE || (cached && !mark->cached))
		*mark = (struct mark){htobe64(adc->self), cached};
	if (!entry || request->looped)
		return cached;

	/* Going to the origin alone, and keeping nothing, is no evidence that nobody has the
	 * object. */
	bool alone = request->from == MEMBER_NONE && reply->from == MEMBER_NONE && !cached;

	set_location(adc, entry, be64toh(mark->resolver), !alone);
	return cached;
}

static void hit(void *state, const struct guoid *guoid, uint64_t now_us)
{
	adc_tables_request(&((struct adc *)state)->tables, guoid);
}

static void stored(void *state, const struct guoid *guoid, uint32_t size, uint64_t now_us)
{
	adc_tables_stored(&((struct adc *)state)->tables, guoid);
}

static void evicted(void *state, const struct guoid *guoid, uint64_t now_us)
{
	adc_tables_evicted(&((struct adc *)state)->tables, guoid);
}

static size_t memory_bytes(const void *state, uint32_t cached_objects)
{
	return adc_tables_memory_bytes(&((const struct adc *)state)->tables, cached_objects);
}

static void describe_table(const struct adc *adc, enum adc_table table, const char *name,
			   const struct scheme_report *report)
{
	const struct id_map *entries = &adc->tables.entries;
	char text[GUOID_TEXT_SIZE];
	size_t rows = 0;

	for (uint32_t slot = 0; slot < entries->slots_used && rows < report->row_limit; slot++) {
		const struct adc_entry *entry = id_map_record(entries, slot);

		if (!id_map_holds(entries, slot) || entry->table != table)
			continue;
		rows++;
		report->row(report->context, name);
		report->text(report->context, "guoid", guoid_format(&entry->guoid, text));
		report->member(report->context, "location", entry->location);
		report->real(report->context, "stability",
			     (double)stability_of(adc, entry) / SCHEME_SHARE_ALL);
		report->integer(report->context, "requests", entry->requests);
		report->integer(report->context, "average",
				(int64_t)adc_aged_average(&adc->tables, entry));
	}
}

static void describe(const void *state, const struct scheme_report *report)
{
	const struct adc *adc = state;
	const struct adc_tables *tables = &adc->tables;

	report->integer(report->context, "caching_entries", tables->caching.count);
	report->integer(report->context, "multiple_entries", tables->multiple.count);
	report->integer(report->context, "multiple_limit", tables->multiple_limit);
	report->integer(report->context, "single_entries", tables->single.count);
	report->integer(report->context, "single_limit", tables->single_limit);
	describe_table(adc, ADC_CACHING, "caching", report);
	describe_table(adc, ADC_MULTIPLE, "multiple", report);
	describe_table(adc, ADC_SINGLE, "single", report);
}

const struct scheme adc_scheme = {
	.name = "adc",
	.setting_keys = setting_keys,
	.create = create,
	.destroy = destroy,
	.route = route,
	.reply = reply,
	.hit = hit,
	.stored = stored,
	.evicted = evicted,
	.memory_bytes = memory_bytes,
	.describe = describe,
};
