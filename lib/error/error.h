/* A failure's cause and cure, carried up to whoever can show it to a person. */
#pragma once

/* Beside EXIT_SUCCESS and EXIT_FAILURE: wrong usage or configuration. */
#define EXIT_USAGE 2

struct error {
	char message[512];
};

/* Sets the message, unless `error` is NULL. */
void error_format(struct error *error, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Sets the message and yields -code, for `return error_set(error, EINVAL, "...")`. */
#define error_set(error, code, ...)                  \
	({                                           \
		int error_code_ = (code);            \
		error_format((error), __VA_ARGS__);  \
		error_code_ > 0 ? -error_code_ : -1; \
	})

/* Puts context, such as "wayside.conf:12: ", before the message. */
void error_prefix(struct error *error, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
