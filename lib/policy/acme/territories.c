#include "lib/policy/acme/territories.h"

#include <string.h>

void territories_init(struct territories *territories)
{
	*territories = (struct territories){0};
	for (int i = 0; i < TERRITORY_COUNT; i++) {
		territories->owners[i] = i % EXPERT_COUNT;
		territories->counts[i % EXPERT_COUNT]++;
	}
}

bool territories_contest(struct territories *territories, const struct weights *weights)
{
	double surplus[EXPERT_COUNT];
	int loser = 0, winner = 0;

	for (int i = 0; i < EXPERT_COUNT; i++) {
		surplus[i] = territories->counts[i] - weights->experts[i] * TERRITORY_COUNT;
		loser = surplus[i] > surplus[loser] ? i : loser;
		winner = surplus[i] < surplus[winner] ? i : winner;
	}

	uint8_t *owner = memchr(territories->owners, loser, TERRITORY_COUNT);

	if (!owner || surplus[loser] - surplus[winner] <= 1)
		return false;
	*owner = winner;
	territories->counts[loser]--;
	territories->counts[winner]++;
	return true;
}
