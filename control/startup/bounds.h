/* What `waysided --check` prints: a line for each subject, or one JSON object for them all. */
#pragma once

#include <jansson.h>

struct bounds {
	json_t *object; /* NULL for text. */
};

/* Gives a subject in both forms. Takes `fields`, which join those that `subject` already has. */
__attribute__((format(printf, 4, 5))) void bounds_add(struct bounds *bounds, const char *subject,
						      json_t *fields, const char *format, ...);
