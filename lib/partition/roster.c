#include "lib/partition/roster.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>

static int compare_seats(const void *first, const void *second)
{
	const struct seat *a = first;
	const struct seat *b = second;

	if (a->partition != b->partition)
		return a->partition - b->partition;
	return (a->id > b->id) - (a->id < b->id);
}

int roster_build(struct roster *roster, const struct members *members,
		 const struct partition_settings *settings)
{
	struct seat *seats = calloc(members->count, sizeof(*seats));

	if (!seats)
		return -ENOMEM;
	free(roster->seats);
	*roster = (struct roster){.seats = seats, .count = members->count};
	for (size_t i = 0; i < members->count; i++) {
		const struct member *member = &members->list[i];
		struct partition_place place = partition_settings_place(settings, &member->address);

		seats[i] =
			(struct seat){member->id, place.partition, place.direction, member->alive};
		roster->starts[place.partition + 1]++;
		roster->live_counts[place.partition] += member->alive;
	}
	for (unsigned partition = 1; partition <= PARTITION_MAX; partition++)
		roster->starts[partition + 1] += roster->starts[partition];
	qsort(seats, members->count, sizeof(*seats), compare_seats);
	return 0;
}

void roster_free(struct roster *roster)
{
	free(roster->seats);
}

const struct seat *roster_find(const struct roster *roster, member_id id)
{
	for (size_t start = 0; start < roster->count;) {
		struct seat wanted = {.id = id, .partition = roster->seats[start].partition};
		size_t end = roster->starts[wanted.partition + 1];
		const struct seat *seat = bsearch(&wanted, roster->seats + start, end - start,
						  sizeof(wanted), compare_seats);

		if (seat)
			return seat;
		start = end;
	}
	return NULL;
}

member_id roster_manager(const struct roster *roster, unsigned partition)
{
	for (size_t i = roster->starts[partition]; i < roster->starts[partition + 1]; i++)
		if (roster->seats[i].alive)
			return roster->seats[i].id;
	return MEMBER_NONE;
}

static uint64_t bits_of(const struct guoid *guoid)
{
	uint64_t bits;

	memcpy(&bits, guoid->bytes, sizeof(bits));
	return be64toh(bits);
}

/* Of the live members on a side, or on any for DIRECTION_NONE, the one that scores highest. */
static member_id choose(const struct roster *roster, unsigned partition, enum direction direction,
			uint64_t bits)
{
	member_id best = MEMBER_NONE;
	uint64_t best_score = 0;

	for (size_t i = roster->starts[partition]; i < roster->starts[partition + 1]; i++) {
		const struct seat *seat = &roster->seats[i];
		uint64_t score = hash_mix(bits ^ seat->id);

		if (seat->alive && score >= best_score &&
		    (direction == DIRECTION_NONE || seat->direction == direction)) {
			best = seat->id;
			best_score = score;
		}
	}
	return best;
}

member_id roster_home(const struct roster *roster, unsigned partition, const struct guoid *guoid)
{
	size_t start = roster->starts[partition];
	size_t count = roster->starts[partition + 1] - start;

	if (count == 0)
		return MEMBER_NONE;
	const struct seat *seat = &roster->seats[start + bits_of(guoid) % count];

	return seat->alive ? seat->id : choose(roster, partition, DIRECTION_NONE, bits_of(guoid));
}

member_id roster_boundary_cache(const struct roster *roster, unsigned partition,
				enum direction direction, const struct guoid *guoid)
{
	return choose(roster, partition, direction, bits_of(guoid));
}
