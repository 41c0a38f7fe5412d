#include "lib/text/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/time/clock.h"

struct unit {
	const char *spellings; /* Separated by spaces. */
	uint64_t factor;
};

static const struct unit size_units[] = {
	{" b byte bytes", 1},
	{"k kb kib", UINT64_C(1) << 10},
	{"m mb mib", UINT64_C(1) << 20},
	{"g gb gib", UINT64_C(1) << 30},
	{"t tb tib", UINT64_C(1) << 40},
	{0},
};

static const struct unit rate_units[] = {
	{"bit bit/s bps", 1},
	{"kbit kbit/s kbps", 1000},
	{"mbit mbit/s mbps", 1000000},
	{"gbit gbit/s gbps", 1000000000},
	{"tbit tbit/s tbps", 1000000000000},
	{0},
};

static const struct unit duration_units[] = {
	{"us", NS_PER_MICROSECOND},
	{"ms", NS_PER_MILLISECOND},
	{"s sec second seconds", NS_PER_SECOND},
	{"m min minute minutes", 60 * NS_PER_SECOND},
	{"h hour hours", 3600 * NS_PER_SECOND},
	{"d day days", 86400 * NS_PER_SECOND},
	{0},
};

static bool is_spelled(const struct unit *unit, const char *text)
{
	const char *spelling = unit->spellings;

	for (;;) {
		size_t length = strcspn(spelling, " ");

		if (length == strlen(text) && strncasecmp(spelling, text, length) == 0)
			return true;
		if (spelling[length] == '\0')
			return false;
		spelling += length + 1;
	}
}

/* Skips blanks, among them the no-break space that word processors put before a unit. */
static const char *skip_blanks(const char *text)
{
	while (isblank((unsigned char)*text) || strncmp(text, "\xc2\xa0", 2) == 0)
		text += isblank((unsigned char)*text) ? 1 : 2;
	return text;
}

static bool parse_quantity(const char *text, const struct unit *units, uint64_t *result)
{
	size_t length = strspn(text, "0123456789.");
	char *end;
	long double value = strtold(text, &end);

	if (length == 0 || end != text + length)
		return false;
	if (value == 0 && *end == '\0') {
		*result = 0;
		return true;
	}
	for (const struct unit *unit = units; unit->spellings; unit++) {
		if (!is_spelled(unit, skip_blanks(end)))
			continue;
		/* `1.000` is a thousand to some, and nobody means a fraction of a byte. */
		if (unit->factor == 1 && memchr(text, '.', length))
			return false;
		value = value * unit->factor + 0.5L;
		if (value >= 0x1p63L)
			return false;
		*result = (uint64_t)value;
		return true;
	}
	return false;
}

int parse_size(const char *text, uint64_t *bytes, struct error *error)
{
	if (parse_quantity(text, size_units, bytes))
		return 0;
	return error_set(error, EINVAL, "`%s` is not a size such as 4096, 256M or 1.5G", text);
}

int parse_rate(const char *text, uint64_t *bits_per_second, struct error *error)
{
	if (strstr(text, "Bps"))
		return error_set(error, EINVAL,
				 "`%s` counts bytes; give the rate in bits, such as 50Mbit", text);
	if (parse_quantity(text, rate_units, bits_per_second))
		return 0;
	return error_set(error, EINVAL, "`%s` is not a rate such as 50Mbit or 1Gbit", text);
}

int parse_duration(const char *text, uint64_t *nanoseconds, struct error *error)
{
	if (parse_quantity(text, duration_units, nanoseconds))
		return 0;
	return error_set(error, EINVAL, "`%s` is not a time such as 250ms, 30s or 2h", text);
}

int parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *count,
		struct error *error)
{
	uint64_t value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, 10);
	if (!isdigit((unsigned char)*text) || *end != '\0' || errno || value < least ||
	    value > most)
		return error_set(error, EINVAL,
				 "`%s` is not a whole number from %" PRIu64 " to %" PRIu64, text,
				 least, most);
	*count = value;
	return 0;
}

const char *format_size(uint64_t bytes, char text[SIZE_TEXT_SIZE])
{
	const char *prefix = "KMGTPE";
	double value = (double)bytes / 1024;

	if (bytes < 1024) {
		snprintf(text, SIZE_TEXT_SIZE, "%" PRIu64 " B", bytes);
		return text;
	}
	for (; value >= 1024; prefix++)
		value /= 1024;
	snprintf(text, SIZE_TEXT_SIZE, "%.1f %ciB", value, *prefix);
	return text;
}
