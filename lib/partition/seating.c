#include "lib/partition/seating.h"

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

int seating_build(struct seating *seating, const struct members *members,
		  const struct partition_settings *settings)
{
	struct seat *seats = calloc(members->count, sizeof(*seats));

	if (!seats)
		return -ENOMEM;
	free(seating->seats);
	*seating = (struct seating){.seats = seats, .count = members->count};
	for (size_t i = 0; i < members->count; i++) {
		const struct member *member = &members->list[i];
		struct partition_place place = partition_settings_place(settings, &member->address);

		seats[i] =
			(struct seat){member->id, place.partition, place.direction, member->alive};
		seating->starts[place.partition + 1]++;
		seating->live_counts[place.partition] += member->alive;
	}
	for (unsigned partition = 1; partition <= PARTITION_MAX; partition++)
		seating->starts[partition + 1] += seating->starts[partition];
	qsort(seats, members->count, sizeof(*seats), compare_seats);
	return 0;
}

void seating_free(struct seating *seating)
{
	free(seating->seats);
}

const struct seat *seating_find(const struct seating *seating, member_id id)
{
	for (size_t start = 0; start < seating->count;) {
		struct seat wanted = {.id = id, .partition = seating->seats[start].partition};
		size_t end = seating->starts[wanted.partition + 1];
		const struct seat *seat = bsearch(&wanted, seating->seats + start, end - start,
						  sizeof(wanted), compare_seats);

		if (seat)
			return seat;
		start = end;
	}
	return NULL;
}

member_id seating_manager(const struct seating *seating, unsigned partition)
{
	for (size_t i = seating->starts[partition]; i < seating->starts[partition + 1]; i++)
		if (seating->seats[i].alive)
			return seating->seats[i].id;
	return MEMBER_NONE;
}

static uint64_t bits_of(const struct guoid *guoid)
{
	uint64_t bits;

	memcpy(&bits, guoid->bytes, sizeof(bits));
	return be64toh(bits);
}

/* Of the live members on a side, or on any for DIRECTION_NONE, the one that scores highest. */
static member_id choose(const struct seating *seating, unsigned partition, enum direction direction,
			uint64_t bits)
{
	member_id best = MEMBER_NONE;
	uint64_t best_score = 0;

	for (size_t i = seating->starts[partition]; i < seating->starts[partition + 1]; i++) {
		const struct seat *seat = &seating->seats[i];
		uint64_t score = hash_mix(bits ^ seat->id);

		if (seat->alive && score >= best_score &&
		    (direction == DIRECTION_NONE || seat->direction == direction)) {
			best = seat->id;
			best_score = score;
		}
	}
	return best;
}

member_id seating_home(const struct seating *seating, unsigned partition, const struct guoid *guoid)
{
	size_t start = seating->starts[partition];
	size_t count = seating->starts[partition + 1] - start;

	if (count == 0)
		return MEMBER_NONE;
	const struct seat *seat = &seating->seats[start + bits_of(guoid) % count];

	return seat->alive ? seat->id : choose(seating, partition, DIRECTION_NONE, bits_of(guoid));
}

member_id seating_boundary_cache(const struct seating *seating, unsigned partition,
				 enum direction direction, const struct guoid *guoid)
{
	return choose(seating, partition, direction, bits_of(guoid));
}
