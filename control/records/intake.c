/* Checks the records that workers and the cloud bring, and tells the cloud what is held. */
#include "control/cluster/cluster.h"
#include "control/records/records.h"
#include "dataplane/records/reply.h"
#include "lib/cloud/update.h"
#include "lib/name/message.h"
#include "lib/time/clock.h"

static uint64_t wall_ms(void)
{
	return clock_wall_ns() / NS_PER_MILLISECOND;
}

/* Whichever of these are given, in this order. */
struct cloud_news {
	const struct cloud_keeper *keeper;
	const struct signed_record *held;
	const struct guoid *released;
	const struct cloud_change *change;
	const struct signed_record *update;
	bool heard;
};

static void give_news(const struct scheme *scheme, void *state, void *argument, uint64_t now_us)
{
	struct cloud_news *news = argument;

	news->heard = scheme == &cloud_scheme || scheme == &cloud_static_scheme;
	if (!news->heard)
		return;
	if (news->keeper)
		cloud_attach(state, news->keeper);
	if (news->held)
		cloud_hold(state, &news->held->document, news->held->fields.version, now_us);
	if (news->released)
		cloud_release(state, news->released);
	if (news->change)
		cloud_renew(state, news->change, now_us);
	if (news->update)
		scheme->update(state, &news->update->document, news->update->fields.version,
			       news->update->bytes, news->update->size, now_us);
}

/* Returns false if the appliance is in no cloud. */
static bool tell_cloud(const struct records *records, struct cloud_news news)
{
	if (records->appliance->cluster)
		cluster_call(records->appliance->cluster, give_news, &news);
	return news.heard;
}

void records_release(void *context, const struct guoid *document, uint64_t version)
{
	tell_cloud(context, (struct cloud_news){.released = document});
}

/* `name_hash` is what the record must be about, unless NULL. */
static bool verify(struct records *records, struct signed_record *record, const uint8_t *bytes,
		   size_t size, const struct guoid *name_hash)
{
	if (name_record_verify(&record->fields, bytes, size, NULL) < 0 ||
	    (name_hash && !guoid_equal(&record->fields.name_hash, name_hash))) {
		records->counters.records_forged++;
		return false;
	}
	record->document = update_document_key(&record->fields);
	record->bytes = bytes;
	record->size = size;
	return true;
}

/* Counts the shelf's verdict, and returns what the cloud should hear of it. */
static struct cloud_news digest(struct records *records, enum shelf_verdict verdict,
				const struct signed_record *record,
				const struct cloud_change *change)
{
	records->counters.records_shed += verdict == SHELF_FULL;
	records->counters.records_replayed += verdict == SHELF_OLDER;
	records->counters.record_refreshes += verdict == SHELF_CHANGED;
	return (struct cloud_news){
		.held = verdict == SHELF_KEPT || verdict == SHELF_CHANGED ? record : NULL,
		.change = verdict == SHELF_CHANGED ? change : NULL,
	};
}

static void take_answer(struct records *records, const struct packet *packet)
{
	struct record_origin origin = {packet_source(packet), packet_udp(packet)->src_port};
	struct signed_record record;
	struct cloud_change change;

	if (!verify(records, &record, packet_payload(packet), packet->payload_size,
		    &packet_otp(packet)->guoid))
		return;
	enum shelf_verdict verdict =
		shelf_learn(records->shelf, &origin, &record, wall_ms(), &change);

	tell_cloud(records, digest(records, verdict, &record, &change));
}

/* It is smaller than the update, so it is of no use for reflection. */
static void acknowledge(const struct records *records, struct name_event *update,
			enum update_status status)
{
	struct dataplane *dataplane = records->appliance->dataplane;
	const struct port *port = &dataplane->ports[update->packet.port];

	update->packet.bytes = update->frame;
	struct otp_header header = name_answer_header(packet_otp(&update->packet), 0);

	header.type = OTP_NAME_UPDATE_ACK;
	header.aux = status;
	struct rte_mbuf *frame =
		name_reply_build(port->pool, &update->packet, &header, NULL, 0, port->mtu);

	if (frame)
		dataplane_send(dataplane, port->index, frame);
}

static void take_update(struct records *records, struct name_event *event)
{
	const struct packet *packet = &event->packet;
	struct signed_record record;
	struct cloud_change change;

	if (!verify(records, &record, packet_payload(packet), packet->payload_size,
		    &packet_otp(packet)->guoid)) {
		acknowledge(records, event, UPDATE_INVALID);
		return;
	}
	if (record.fields.expires_ms <= wall_ms()) {
		records->counters.records_replayed++;
		acknowledge(records, event, UPDATE_EXPIRED);
		return;
	}
	enum shelf_verdict verdict = shelf_update(records->shelf, &record, wall_ms(), &change);
	struct cloud_news news = digest(records, verdict, &record, &change);

	if (verdict == SHELF_OLDER) {
		acknowledge(records, event, UPDATE_SUPERSEDED);
		return;
	}
	/* One that is overwritten before the cloud answers is repeated by its origin. */
	struct unconfirmed_update *slot =
		&records->unconfirmed[records->next_unconfirmed++ % RECORDS_MOST_UNCONFIRMED];

	*slot = (struct unconfirmed_update){record.document, record.fields.version, true, *event};
	records->counters.record_updates++;
	news.update = &record;
	if (!tell_cloud(records, news))
		acknowledge(records, event, UPDATE_DELIVERED);
}

void records_take_event(struct records *records, struct name_event *event)
{
	event->packet.bytes = event->frame;
	bool is_update = packet_otp(&event->packet)->type == OTP_NAME_UPDATE;
	unsigned *checks = is_update ? &records->update_checks : &records->answer_checks;

	if (*checks == 0) {
		records->counters.records_shed++;
		return;
	}
	--*checks;
	if (is_update)
		take_update(records, event);
	else
		take_answer(records, &event->packet);
}

/* A member's word is enough to withdraw a record, but only the origin's signature supplies one. */
static bool refresh(void *context, const struct guoid *document, uint64_t version,
		    const uint8_t *bytes, size_t length, struct cloud_change *change)
{
	struct records *records = context;
	struct signed_record record;

	if (length == 0) {
		shelf_outdate(records->shelf, document, version);
		return false;
	}
	if (!verify(records, &record, bytes, length, NULL))
		return false;
	return digest(records, shelf_update(records->shelf, &record, wall_ms(), change), &record,
		      change)
		       .change != NULL;
}

static void delivered(void *context, const struct guoid *document, uint64_t version)
{
	struct records *records = context;

	for (unsigned i = 0; i < RECORDS_MOST_UNCONFIRMED; i++) {
		struct unconfirmed_update *update = &records->unconfirmed[i];

		if (update->waiting && update->version <= version &&
		    guoid_equal(&update->document, document)) {
			update->waiting = false;
			acknowledge(records, &update->event, UPDATE_DELIVERED);
		}
	}
}

void records_attach_to_cloud(struct records *records, bool attach)
{
	struct cloud_keeper keeper = {records, refresh, delivered};

	tell_cloud(records,
		   (struct cloud_news){.keeper = attach ? &keeper : &(struct cloud_keeper){0}});
}
