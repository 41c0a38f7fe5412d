#include "lib/text/choice.h"

#include <string.h>

static bool same_word(const char *choice, const char *text)
{
	for (; *choice && *text; choice++, text++)
		if (strncasecmp(choice, text, 1) && !(strchr("-_", *choice) && strchr("-_", *text)))
			return false;
	return *choice == *text;
}

/* Turns the other ways to say `on` and `off` into those. */
static const char *plain_switch(const char *text)
{
	static const char *const spellings[] = {"no", "yes", "false", "true", "0", "1"};

	for (size_t i = 0; i < sizeof(spellings) / sizeof(*spellings); i++)
		if (strcasecmp(text, spellings[i]) == 0)
			return i % 2 ? "on" : "off";
	return text;
}

bool choice_matches(const char *choice, const char *text)
{
	return same_word(choice, text) || same_word(choice, plain_switch(text));
}

int choice_find(const char *const *choices, const char *text)
{
	for (int i = 0; choices[i]; i++)
		if (choice_matches(choices[i], text))
			return i;
	return -1;
}
