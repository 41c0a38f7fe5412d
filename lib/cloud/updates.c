/*
 * A beacon point's part in an update. It has no timer and keeps no copy: the origin repeats an
 * update until it is confirmed, and each repeat goes to the holders that have not yet answered.
 */
#include "lib/cloud/state.h"

void updates_send(const struct cloud *cloud, unsigned to, enum cloud_message_type type,
		  const struct guoid *document, uint64_t version)
{
	struct cloud_document message;

	message.key = *document;
	message.version = htobe64(version);
	cloud_send(cloud, to, type, &message, offsetof(struct cloud_document, record));
}

bool updates_note_holder(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *hold = message->body;
	struct lookup_record *record = directory_obtain(cloud, RECORD_DOCUMENT, &hold->key);
	uint64_t version = be64toh(hold->version);

	if (!record)
		return true;
	/* A late holder has missed the update. It stays unnoted, and so asks until it has heard. */
	if (version < record->version)
		updates_send(cloud, message->from, CLOUD_PUSH, &hold->key, record->version);
	else
		updates_send(cloud, message->from, CLOUD_NOTED, &hold->key, version);
	record->holders |= cloud_set_of(message->from);
	directory_publish(cloud, RECORD_DOCUMENT, record);
	return true;
}

static void confirm_if_done(struct cloud *cloud, struct lookup_record *record)
{
	record->awaited &= cloud->layout.alive;
	if (!record->awaited)
		updates_send(cloud, record->entry, CLOUD_DELIVERED, &record->row.key,
			     record->pushed_version);
}

static void stop_awaiting(struct cloud *cloud, struct lookup_record *record, unsigned holder)
{
	if (!(record->awaited & cloud_set_of(holder)))
		return;
	record->awaited &= ~cloud_set_of(holder);
	confirm_if_done(cloud, record);
}

bool updates_release(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *release = message->body;
	struct lookup_record *record = directory_find(cloud, RECORD_DOCUMENT, &release->key);

	if (record) {
		record->holders &= ~cloud_set_of(message->from);
		stop_awaiting(cloud, record, message->from);
		directory_publish(cloud, RECORD_DOCUMENT, record);
	}
	return true;
}

bool updates_confirm(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *pushed = message->body;
	struct lookup_record *record = directory_find(cloud, RECORD_DOCUMENT, &pushed->key);

	if (record && be64toh(pushed->version) >= record->pushed_version)
		stop_awaiting(cloud, record, message->from);
	return true;
}

/* Anybody can sign updates of documents that nobody holds. Those must not crowd out the rest. */
static struct lookup_record *record_for_update(struct cloud *cloud, const struct guoid *document)
{
	if (guoid_table_count(&cloud->directory.tables[RECORD_DOCUMENT]) < CLOUD_MAX_DOCUMENTS / 2)
		return directory_obtain(cloud, RECORD_DOCUMENT, document);
	return directory_find(cloud, RECORD_DOCUMENT, document);
}

bool updates_distribute(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_document *update = message->body;
	struct lookup_record *record = record_for_update(cloud, &update->key);
	uint64_t version = be64toh(update->version);

	cloud->updates++;
	balancer_count(cloud, &update->key);
	if (!record || version < record->version) {
		updates_send(cloud, message->from, CLOUD_DELIVERED, &update->key, version);
		return true;
	}
	if (version > record->pushed_version)
		record->awaited = record->holders;
	record->version = version;
	record->pushed_version = version;
	record->entry = (uint8_t)message->from;
	confirm_if_done(cloud, record);
	for (cloud_set holders = record->awaited; holders;)
		cloud_send(cloud, cloud_set_take(&holders), CLOUD_PUSH, update, message->length);
	directory_publish(cloud, RECORD_DOCUMENT, record);
	return true;
}
