/* The lookup protocol: a miss asks the object's beacon point, then a holder or the origin. */
#include "lib/cloud/state.h"

static void count_lookup(struct cloud *cloud, const struct guoid *guoid)
{
	cloud->lookups++;
	balancer_count(cloud, guoid);
}

static struct cloud_found find_holder(struct cloud *cloud, const struct guoid *guoid,
				      unsigned asker)
{
	const struct lookup_record *record = directory_find(cloud, RECORD_OBJECT, guoid);
	cloud_set holders =
		record ? record->holders & cloud->layout.alive & ~cloud_set_of(asker) : 0;
	struct cloud_found found = {.note.copies = (uint8_t)__builtin_popcountll(holders)};
	uint32_t residence_s = 0;

	count_lookup(cloud, guoid);
	if (!holders)
		return found;
	/* Holders take turns. */
	for (uint64_t turn = hash_mix(cloud->lookups) % found.note.copies; holders; turn--) {
		unsigned holder = cloud_set_take(&holders);

		if (turn == 0)
			found.holder = htobe64(cloud->layout.ids[holder]);
		if (cloud->residences_s[holder] > residence_s)
			residence_s = cloud->residences_s[holder];
	}
	found.note.residence_s = htobe32(residence_s);
	return found;
}

static struct scheme_route route_to(member_id holder)
{
	return (struct scheme_route){holder == MEMBER_NONE ? SCHEME_ORIGIN : SCHEME_PEER, holder};
}

static struct scheme_route route_for_member(struct cloud *cloud, struct scheme_request *request)
{
	const struct cloud_note *note = (const void *)request->note;

	if (note->fetch)
		count_lookup(cloud, &request->guoid);
	if (request->held)
		return (struct scheme_route){.action = SCHEME_SERVE};
	if (note->fetch)
		return route_to(MEMBER_NONE);
	lookup_announce(cloud, &request->guoid, false);
	return (struct scheme_route){.action = SCHEME_REFUSE};
}

struct scheme_route lookup_route(struct cloud *cloud, struct scheme_request *request)
{
	if (request->from != MEMBER_NONE)
		return route_for_member(cloud, request);
	if (request->held)
		return (struct scheme_route){.action = SCHEME_SERVE};

	unsigned beacon = cloud_layout_beacon(&cloud->layout, &request->guoid);
	struct cloud_note *note = (void *)request->note;

	if (beacon == cloud->layout.self) {
		struct cloud_found found = find_holder(cloud, &request->guoid, beacon);

		*note = found.note;
		return route_to(be64toh(found.holder));
	}
	if (cloud->settings.placement == PLACEMENT_BEACON) {
		note->fetch = 1;
		return route_to(cloud->layout.ids[beacon]);
	}
	struct cloud_lookup lookup = {htobe64(request->id), request->guoid};

	cloud_send(cloud, beacon, CLOUD_LOOKUP, &lookup, sizeof(lookup));
	return (struct scheme_route){.action = SCHEME_WAIT};
}

bool lookup_answer(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_lookup *lookup = message->body;
	struct cloud_found found = find_holder(cloud, &lookup->guoid, message->from);

	found.request_id = lookup->request_id;
	cloud_send(cloud, message->from, CLOUD_FOUND, &found, sizeof(found));
	return true;
}

bool lookup_resume(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_found *found = message->body;
	member_id holder = be64toh(found->holder);
	uint8_t note[SCHEME_NOTE_BYTES] = {0};

	memcpy(note, &found->note, sizeof(found->note));
	if (!members_is_alive(cloud->members, holder))
		holder = MEMBER_NONE;
	cloud->host.resume(cloud->host.context, be64toh(found->request_id), route_to(holder), note);
	return true;
}

void lookup_announce(struct cloud *cloud, const struct guoid *guoid, bool held)
{
	struct cloud_hold_object hold = {*guoid, held, htobe32(placer_residence_s(&cloud->placer))};

	cloud_send(cloud, cloud_layout_beacon(&cloud->layout, guoid), CLOUD_HOLD_OBJECT, &hold,
		   sizeof(hold));
}

bool lookup_note_holder(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_hold_object *hold = message->body;
	struct lookup_record *record = directory_obtain(cloud, RECORD_OBJECT, &hold->guoid);

	cloud->residences_s[message->from] = be32toh(hold->residence_s);
	if (!record)
		return true;
	if (hold->held)
		record->holders |= cloud_set_of(message->from);
	else
		record->holders &= ~cloud_set_of(message->from);
	directory_publish(cloud, RECORD_OBJECT, record);
	return true;
}
