#include "lib/cloud/announcer.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/cloud/table.h"
#include "lib/random/random.h"

#define MOST_WAITING 65536
/* 1,600 a second, which a member verifies with time to spare. */
#define SENDS_PER_RUN 16
#define ROWS_PER_RUN  1024
/* Repeats come quickly for as long as it takes a cloud to notice a death, and then slowly. */
#define QUICK_REPEATS	30
#define QUICK_REPEAT_MS 100
#define SLOW_REPEAT_MS	2000

struct waiting_update {
	struct guoid_row row; /* by name hash: an announcer serves one key and one site */
	uint64_t due_ms;
	uint64_t expires_ms;
	uint32_t request_id;
	unsigned sends;
	unsigned member;
	size_t size;
	uint8_t record[NAME_RECORD_MAX_SIZE];
};

struct announcer {
	struct guoid_table waiting;
	uint32_t cursor;
	struct random random;
	announcer_send_fn *send;
	void *context;
	unsigned member_count;
	unsigned responsive_member;
	struct announcer_counters counters;
};

struct announcer *announcer_create(unsigned member_count, announcer_send_fn *send, void *context,
				   uint64_t seed)
{
	struct announcer *announcer = calloc(1, sizeof(*announcer));

	if (!announcer)
		return NULL;
	announcer->random = random_seeded(seed);
	announcer->send = send;
	announcer->context = context;
	announcer->member_count = member_count;
	if (guoid_table_init(&announcer->waiting, sizeof(struct waiting_update), MOST_WAITING,
			     random_next(&announcer->random)) < 0) {
		announcer_free(announcer);
		return NULL;
	}
	return announcer;
}

void announcer_free(struct announcer *announcer)
{
	if (announcer)
		guoid_table_free(&announcer->waiting);
	free(announcer);
}

int announcer_publish(struct announcer *announcer, const void *record, size_t size)
{
	struct name_record decoded;

	if (name_record_decode(&decoded, record, size, NULL) < 0)
		return -EBADMSG;
	if (guoid_table_count(&announcer->waiting) == MOST_WAITING &&
	    !guoid_table_find(&announcer->waiting, &decoded.name_hash))
		announcer->counters.abandoned++;
	struct waiting_update *update = guoid_table_obtain(&announcer->waiting, &decoded.name_hash);

	if (!update)
		return -ENOMEM;
	*update = (struct waiting_update){
		.row = update->row,
		.expires_ms = decoded.expires_ms,
		.request_id = (uint32_t)random_next(&announcer->random),
		.size = size,
	};
	memcpy(update->record, record, size);
	announcer->counters.published++;
	return 0;
}

static void send_update(struct announcer *announcer, struct waiting_update *update, uint64_t now_ms)
{
	struct otp_header header = otp_header_make(OTP_NAME_UPDATE, &update->row.key);

	header.request_id = update->request_id;
	update->member = update->sends == 0 ? announcer->responsive_member
					    : (update->member + 1) % announcer->member_count;
	update->due_ms =
		now_ms + (update->sends++ < QUICK_REPEATS ? QUICK_REPEAT_MS : SLOW_REPEAT_MS);
	announcer->counters.sent++;
	announcer->send(announcer->context, update->member, &header, update->record, update->size);
}

bool announcer_run(struct announcer *announcer, uint64_t now_ms)
{
	uint32_t rows = guoid_table_count(&announcer->waiting);
	unsigned sends = 0;

	for (uint32_t seen = 0; seen < rows && seen < ROWS_PER_RUN && sends < SENDS_PER_RUN;) {
		struct waiting_update *update =
			guoid_table_next(&announcer->waiting, &announcer->cursor);

		if (!update) {
			announcer->cursor = 0;
			continue;
		}
		seen++;
		/* The record that it replaces has expired by now as well. */
		if (now_ms >= update->expires_ms) {
			announcer->counters.abandoned += update->sends > 0;
			guoid_table_remove(&announcer->waiting, update);
		} else if (now_ms >= update->due_ms) {
			send_update(announcer, update, now_ms);
			sends++;
		}
	}
	return guoid_table_count(&announcer->waiting) > 0;
}

int announcer_receive(struct announcer *announcer, const struct otp_header *header)
{
	if (header->type != OTP_NAME_UPDATE_ACK)
		return -1;
	const struct waiting_update *update = guoid_table_find(&announcer->waiting, &header->guoid);

	if (!update || update->request_id != header->request_id)
		return -1;
	announcer->responsive_member = update->member;
	announcer->counters.confirmed += header->aux == UPDATE_DELIVERED;
	announcer->counters.refused += header->aux != UPDATE_DELIVERED;
	guoid_table_remove(&announcer->waiting, update);
	return header->aux;
}

struct announcer_counters announcer_counters(const struct announcer *announcer)
{
	return announcer->counters;
}
