#include "lib/error/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_format(struct error *error, const char *format, ...)
{
	struct error formatted; /* The old message may be among the arguments. */
	va_list arguments;

	if (!error)
		return;
	va_start(arguments, format);
	vsnprintf(formatted.message, sizeof(formatted.message), format, arguments);
	va_end(arguments);
	*error = formatted;
}

void error_prefix(struct error *error, const char *format, ...)
{
	char prefix[sizeof(error->message)];
	va_list arguments;

	if (!error)
		return;
	va_start(arguments, format);
	vsnprintf(prefix, sizeof(prefix), format, arguments);
	va_end(arguments);
	error_format(error, "%s%s", prefix, error->message);
}
