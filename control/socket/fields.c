/* Reading a request's fields. */
#include <errno.h>
#include <inttypes.h>

#include "control/socket/socket.h"

int control_call_count(const struct control_call *call, const char *field, uint64_t least,
		       uint64_t most, uint64_t *count, struct error *error)
{
	const json_t *value = json_object_get(call->request, field);
	json_int_t number = json_is_integer(value) ? json_integer_value(value) : -1;

	if (!value)
		return 0;
	if (number < 0 || (uint64_t)number < least || (uint64_t)number > most)
		return error_set(error, EINVAL,
				 "`%s` must be a whole number from %" PRIu64 " to %" PRIu64, field,
				 least, most);
	*count = number;
	return 0;
}

int control_call_text(const struct control_call *call, const char *field, const char **text,
		      struct error *error)
{
	const json_t *value = json_object_get(call->request, field);

	if (!value)
		return 0;
	if (!json_is_string(value))
		return error_set(error, EINVAL, "`%s` must be a string", field);
	*text = json_string_value(value);
	return 0;
}
