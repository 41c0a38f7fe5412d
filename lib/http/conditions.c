/* Conditional requests and ranges. */
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "lib/http/http.h"

static bool is_weak(const char *tag)
{
	return strncmp(tag, "W/", 2) == 0;
}

static bool list_has_tag(const char *list, const char *etag, bool strong)
{
	if (strcmp(list, "*") == 0)
		return true;
	if (!etag || (strong && is_weak(etag)))
		return false;
	etag += is_weak(etag) ? 2 : 0;
	while (*(list += strspn(list, ", \t"))) {
		const char *tag = list + (is_weak(list) ? 2 : 0);
		const char *quote = *tag == '"' ? strchr(tag + 1, '"') : NULL;
		size_t length = quote ? (size_t)(quote + 1 - tag) : strcspn(tag, ", \t");

		if (length == strlen(etag) && strncmp(tag, etag, length) == 0 &&
		    (!strong || tag == list))
			return true;
		list = tag + length;
	}
	return false;
}

/* Returns false if there are no digits. A huge number stops short of overflow. */
static bool read_number(const char **text, uint64_t *number)
{
	const char *start = *text;

	for (*number = 0; **text >= '0' && **text <= '9'; (*text)++)
		*number = MIN(*number * 10 + (**text - '0'), UINT64_MAX / 16);
	return *text != start;
}

static int evaluate_range(const char *text, uint64_t size, struct http_range *range)
{
	uint64_t first, last;
	bool has_first, has_last;

	if (strncasecmp(text, "bytes=", 6) != 0)
		return 200;
	text += 6;
	has_first = read_number(&text, &first);
	if (*text++ != '-')
		return 200;
	has_last = read_number(&text, &last);
	if (*text || (!has_first && !has_last) || (has_first && has_last && last < first))
		return 200;
	range->offset = has_first ? first : size - MIN(last, size);
	if (range->offset >= size)
		return 416;
	range->length = (has_first && has_last ? MIN(last + 1, size) : size) - range->offset;
	return 206;
}

int http_evaluate(const struct http_conditions *conditions, const struct http_resource *resource,
		  struct http_range *range)
{
	int64_t modified = http_parse_date(resource->last_modified);
	int64_t unmodified_since = http_parse_date(conditions->if_unmodified_since);
	const char *if_range = conditions->if_range;

	if (conditions->if_match ? !list_has_tag(conditions->if_match, resource->etag, true)
				 : unmodified_since >= 0 && modified > unmodified_since)
		return 412;
	if (conditions->if_none_match
		    ? list_has_tag(conditions->if_none_match, resource->etag, false)
		    : modified >= 0 && modified <= http_parse_date(conditions->if_modified_since))
		return 304;
	if (!conditions->range || resource->size < 0)
		return 200;
	if (if_range &&
	    !(if_range[0] == '"' ? list_has_tag(if_range, resource->etag, true)
				 : modified >= 0 && modified == http_parse_date(if_range)))
		return 200;
	return evaluate_range(conditions->range, resource->size, range);
}
