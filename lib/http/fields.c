/* Reading the values of header fields. */
#include <openssl/crypto.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <time.h>

#include "lib/http/http.h"

#define MAX_SECONDS INT64_C(0x7fffffff)

int64_t http_parse_date(const char *text)
{
	static const char *const formats[] = {"%a, %d %b %Y %T GMT", "%a, %d-%b-%y %T GMT",
					      "%a %b %d %T %Y"};

	for (size_t i = 0; text && i < sizeof(formats) / sizeof(formats[0]); i++) {
		struct tm time = {0};

		if (strptime(text, formats[i], &time))
			return timegm(&time);
	}
	return -1;
}

/* Returns where the value ends. */
static const char *read_value(const char *text, char *value, size_t capacity)
{
	bool quoted = *text == '"';
	size_t length = 0;

	for (text += quoted; *text && (quoted ? *text != '"' : !strchr(", \t", *text)); text++) {
		text += quoted && text[0] == '\\' && text[1];
		if (length < capacity)
			value[length] = *text;
		length++;
	}
	if (capacity > 0)
		value[length < capacity ? length : 0] = '\0';
	return text + (quoted && *text);
}

bool http_find_parameter(const char *list, const char *name, char *value, size_t capacity)
{
	while (list && *list) {
		const char *word = list + strspn(list, ", \t");
		size_t length = strcspn(word, "=, \t");
		bool found = length == strlen(name) && strncasecmp(word, name, length) == 0;

		list = word + length;
		if (*list == '=')
			list = read_value(list + 1, value, found ? capacity : 0);
		else if (found && capacity > 0)
			value[0] = '\0';
		if (found)
			return true;
	}
	return false;
}

bool http_path_digest(const char *path, uint8_t digest[HTTP_DIGEST_SIZE])
{
	static const char *const markers[] = {"/blobs/sha256:", "/blobs/sha256%3A",
					      "/manifests/sha256:", "/manifests/sha256%3A",
					      "/by-hash/SHA256/"};
	char hex[2 * HTTP_DIGEST_SIZE + 1] = "";
	size_t length = strcspn(path, "?\n"), digits = sizeof(hex) - 1;

	for (size_t i = 0; i < sizeof(markers) / sizeof(markers[0]); i++) {
		size_t marker = strlen(markers[i]);

		if (length >= marker + digits &&
		    strncasecmp(path + length - digits - marker, markers[i], marker) == 0) {
			memcpy(hex, path + length - digits, digits);
			return OPENSSL_hexstr2buf_ex(digest, HTTP_DIGEST_SIZE, NULL, hex, '\0');
		}
	}
	return false;
}

bool http_is_private(const struct http_cache_fields *fields)
{
	return http_find_parameter(fields->cache_control, "private", NULL, 0) ||
	       http_find_parameter(fields->cache_control, "no-store", NULL, 0);
}

static int64_t parse_seconds(const char *text)
{
	int64_t seconds = 0;

	for (; text && *text >= '0' && *text <= '9'; text++)
		seconds = MIN(10 * seconds + (*text - '0'), MAX_SECONDS);
	return seconds;
}

int64_t http_freshness_s(const struct http_cache_fields *fields, int64_t now_s)
{
	int64_t date_s = http_parse_date(fields->date), lifetime_s;
	char value[32];

	if (http_is_private(fields) || http_find_parameter(fields->vary, "*", NULL, 0) ||
	    http_find_parameter(fields->cache_control, "no-cache", NULL, 0))
		return 0;
	if (http_find_parameter(fields->cache_control, "s-maxage", value, sizeof(value)) ||
	    http_find_parameter(fields->cache_control, "max-age", value, sizeof(value)))
		lifetime_s = parse_seconds(value);
	else if (fields->expires)
		lifetime_s = http_parse_date(fields->expires) - (date_s < 0 ? now_s : date_s);
	else
		return -1;
	return MAX(lifetime_s - parse_seconds(fields->age), 0);
}
