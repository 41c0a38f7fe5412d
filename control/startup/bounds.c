#include "control/startup/bounds.h"

#include <stdarg.h>
#include <stdio.h>

void bounds_add(struct bounds *bounds, const char *subject, json_t *fields, const char *format, ...)
{
	json_t *addition = json_pack("{s:o}", subject, fields);
	va_list arguments;

	if (bounds->object) {
		json_object_update_recursive(bounds->object, addition);
	} else {
		va_start(arguments, format);
		vprintf(format, arguments);
		va_end(arguments);
		putchar('\n');
	}
	json_decref(addition);
}
