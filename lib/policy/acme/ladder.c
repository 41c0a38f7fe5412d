#include "lib/policy/acme/ladder.h"

#define RUNGS_AN_OCTAVE 8
/* Dividing by sizes takes values far further below 1 than odds take them above it. */
#define RUNG_OF_ONE (RUNG_COUNT / 4.0F * 3)

int ladder_init(struct ladder *ladder, uint32_t most_objects, uint64_t seed)
{
	for (int rung = 0; rung < RUNG_COUNT; rung++)
		ladder->rungs[rung].queue = LIST_OF(struct resident, link);
	return id_map_init(&ladder->residents, sizeof(struct resident), most_objects, seed);
}

void ladder_free(struct ladder *ladder)
{
	id_map_free(&ladder->residents);
}

uint16_t ladder_rung(float value)
{
	float rung = value * RUNGS_AN_OCTAVE + RUNG_OF_ONE;

	return rung >= RUNG_COUNT ? RUNG_COUNT - 1 : rung > 0 ? (uint16_t)rung : 0;
}

static void step_on(struct ladder *ladder, uint32_t slot, uint16_t rung)
{
	struct resident *resident = resident_at(ladder, slot);

	resident->rung = rung;
	list_push(&ladder->rungs[rung].queue, &ladder->residents, slot);
	ladder->rungs[rung].bytes += entry_size(&resident->entry);
	ladder->occupied[rung / 64] |= UINT64_C(1) << rung % 64;
}

static void step_off(struct ladder *ladder, uint32_t slot)
{
	struct resident *resident = resident_at(ladder, slot);
	uint16_t rung = resident->rung;

	list_remove(&ladder->rungs[rung].queue, &ladder->residents, slot);
	ladder->rungs[rung].bytes -= entry_size(&resident->entry);
	if (ladder->rungs[rung].queue.count == 0)
		ladder->occupied[rung / 64] &= ~(UINT64_C(1) << rung % 64);
	resident->rung = NO_RUNG;
}

uint32_t ladder_add(struct ladder *ladder, const struct resident *resident)
{
	uint32_t slot = id_map_add(&ladder->residents, resident->entry.id);

	if (slot == NO_SLOT)
		return NO_SLOT;
	*resident_at(ladder, slot) = *resident;
	ladder->bytes += entry_size(&resident->entry);
	step_on(ladder, slot, resident->rung);
	return slot;
}

void ladder_remove(struct ladder *ladder, uint32_t slot)
{
	step_off(ladder, slot);
	ladder->bytes -= entry_size(&resident_at(ladder, slot)->entry);
	id_map_remove(&ladder->residents, slot);
}

void ladder_move(struct ladder *ladder, uint32_t slot, uint16_t rung)
{
	step_off(ladder, slot);
	step_on(ladder, slot, rung);
}

uint32_t ladder_lowest(const struct ladder *ladder)
{
	int word = 0;

	while (!ladder->occupied[word])
		word++;
	return ladder->rungs[word * 64 + __builtin_ctzll(ladder->occupied[word])].queue.oldest;
}

bool ladder_holds_up_to(const struct ladder *ladder, uint16_t rung, uint64_t bytes)
{
	uint64_t sum = 0;

	for (int word = 0; word <= rung / 64; word++)
		for (uint64_t bits = ladder->occupied[word]; bits; bits &= bits - 1) {
			int at = word * 64 + __builtin_ctzll(bits);

			if (at > rung)
				return false;
			sum += ladder->rungs[at].bytes;
			if (sum >= bytes)
				return true;
		}
	return false;
}
