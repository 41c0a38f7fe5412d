#include "lib/text/suggest.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#define LONGEST_WORD 48

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Counts insertions, deletions, replacements, and swaps of neighbours. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t a_length = strnlen(a, LONGEST_WORD), b_length = strnlen(b, LONGEST_WORD);
	unsigned char cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {0};

	for (size_t i = 0; i <= LONGEST_WORD; i++)
		cost[i][0] = cost[0][i] = i;
	for (size_t i = 1; i <= a_length; i++) {
		for (size_t j = 1; j <= b_length; j++) {
			int best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);

			best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

/* As in `mem` for `memory`, or `cache_policy` for `policy`. */
static bool contains(const char *whole, const char *part)
{
	return strlen(part) >= 3 && strcasestr(whole, part);
}

bool suggestion_offer(struct suggestion *suggestion, const char *word)
{
	size_t distance = edit_distance(suggestion->typed, word);

	if (contains(word, suggestion->typed) || contains(suggestion->typed, word))
		distance = MIN(distance, 2);
	if (suggestion->nearest && distance >= suggestion->distance)
		return false;
	suggestion->nearest = word;
	suggestion->distance = distance;
	return true;
}

bool suggestion_is_close(const struct suggestion *suggestion)
{
	return suggestion->nearest && suggestion->distance <= 1 + strlen(suggestion->typed) / 3;
}

const char *suggest_word(const char *typed, const char *const *words)
{
	struct suggestion suggestion = {.typed = typed};

	for (; *words; words++)
		suggestion_offer(&suggestion, *words);
	return suggestion_is_close(&suggestion) ? suggestion.nearest : NULL;
}
