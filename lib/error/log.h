/* One line on standard error, behind the program's name. Any thread but a worker. */
#pragma once

void log_line(const char *level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define log_info(...)	 log_line("", __VA_ARGS__)
#define log_warning(...) log_line("warning: ", __VA_ARGS__)
#define log_error(...)	 log_line("", __VA_ARGS__)
