/* Which valid word somebody probably meant. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Start with `{.typed = word}`, and offer every valid word. */
struct suggestion {
	const char *typed;
	const char *nearest; /* NULL until something is offered. */
	size_t distance;
};

/* Returns whether `word`, which must outlive the suggestion, is the nearest so far. */
bool suggestion_offer(struct suggestion *suggestion, const char *word);

/* Whether the nearest word differs little enough to be a slip of the hand. */
bool suggestion_is_close(const struct suggestion *suggestion);

/* The close word from a list that ends with NULL, or NULL if none is close. */
const char *suggest_word(const char *typed, const char *const *words);
