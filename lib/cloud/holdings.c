/* The documents that this member holds: made known to their beacon points, and refreshed. */
#include "lib/cloud/state.h"

#define ANNOUNCE_RETRY_US      100000
#define ANNOUNCEMENTS_PER_TICK 128
#define SWEEP_ROWS_PER_TICK    4096

struct holding {
	struct guoid_row row;
	uint64_t version;
	uint64_t announced_us;
	uint32_t noted_epoch;
};

int holdings_init(struct holdings *holdings, uint64_t seed)
{
	holdings->epoch = 1;
	return guoid_table_init(&holdings->documents, sizeof(struct holding), CLOUD_MAX_DOCUMENTS,
				seed);
}

void cloud_attach(void *state, const struct cloud_keeper *keeper)
{
	struct cloud *cloud = state;

	cloud->holdings.keeper = keeper ? *keeper : (struct cloud_keeper){0};
}

static void announce(struct cloud *cloud, struct holding *holding, uint64_t now_us)
{
	holding->announced_us = now_us;
	updates_send(cloud, cloud_layout_beacon(&cloud->layout, &holding->row.key),
		     CLOUD_HOLD_DOCUMENT, &holding->row.key, holding->version);
}

static void set_noted(struct holdings *holdings, struct holding *holding, bool noted)
{
	holdings->unnoted_count += (holding->noted_epoch == holdings->epoch) - noted;
	holding->noted_epoch = noted ? holdings->epoch : 0;
}

void cloud_hold(void *state, const struct guoid *document, uint64_t version, uint64_t now_us)
{
	struct cloud *cloud = state;
	struct holdings *holdings = &cloud->holdings;
	struct holding *holding = guoid_table_find(&holdings->documents, document);

	if (holding && holding->version == version)
		return;
	if (!holding && guoid_table_count(&holdings->documents) < CLOUD_MAX_DOCUMENTS) {
		holding = guoid_table_obtain(&holdings->documents, document);
		holdings->unnoted_count += holding != NULL;
	}
	if (!holding)
		return;
	holding->version = version;
	set_noted(holdings, holding, false);
	announce(cloud, holding, now_us);
}

void cloud_release(void *state, const struct guoid *document)
{
	struct cloud *cloud = state;
	struct holding *holding = guoid_table_find(&cloud->holdings.documents, document);

	if (!holding)
		return;
	set_noted(&cloud->holdings, holding, true);
	guoid_table_remove(&cloud->holdings.documents, holding);
	updates_send(cloud, cloud_layout_beacon(&cloud->layout, document), CLOUD_RELEASE, document,
		     0);
}

void holdings_announce_again(struct holdings *holdings)
{
	holdings->epoch++;
	holdings->unnoted_count = guoid_table_count(&holdings->documents);
}

void holdings_tick(struct cloud *cloud, uint64_t now_us)
{
	struct holdings *holdings = &cloud->holdings;
	int budget = ANNOUNCEMENTS_PER_TICK;

	for (int i = 0; holdings->unnoted_count > 0 && budget > 0 && i < SWEEP_ROWS_PER_TICK; i++) {
		struct holding *holding = guoid_table_next(&holdings->documents, &holdings->cursor);

		if (!holding) {
			holdings->cursor = 0;
			return;
		}
		if (holding->noted_epoch != holdings->epoch &&
		    now_us - holding->announced_us >= ANNOUNCE_RETRY_US) {
			announce(cloud, holding, now_us);
			budget--;
		}
	}
}

bool holdings_noted(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *noted = message->body;
	struct holding *holding = guoid_table_find(&cloud->holdings.documents, &noted->key);

	if (holding && holding->version == be64toh(noted->version))
		set_noted(&cloud->holdings, holding, true);
	return true;
}

bool holdings_refresh(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *push = message->body;
	const struct cloud_keeper *keeper = &cloud->holdings.keeper;
	struct holding *holding = guoid_table_find(&cloud->holdings.documents, &push->key);
	uint64_t version = be64toh(push->version);
	struct cloud_change change;

	if (holding && holding->version < version)
		holding->version = version;
	if (keeper->refresh &&
	    keeper->refresh(keeper->context, &push->key, version, push->record,
			    message->length - offsetof(struct cloud_document, record), &change))
		cloud_renew(cloud, &change, message->now_us);
	updates_send(cloud, message->from, holding ? CLOUD_PUSHED : CLOUD_RELEASE, &push->key,
		     version);
	return true;
}

bool holdings_delivered(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *delivered = message->body;
	const struct cloud_keeper *keeper = &cloud->holdings.keeper;

	if (keeper->delivered)
		keeper->delivered(keeper->context, &delivered->key, be64toh(delivered->version));
	return true;
}
