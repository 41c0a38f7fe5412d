/* The rules of HTTP that the origin and the gateway need. An absent field is NULL. Any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HTTP_DIGEST_SIZE 32

/* Seconds since 1970, or -1. */
int64_t http_parse_date(const char *text);

/*
 * Finds `name` or `name=value` in a list such as Cache-Control's or a challenge's. `value` gets the
 * value without its quotes, and is left empty if there is none or it does not fit.
 */
bool http_find_parameter(const char *list, const char *name, char *value, size_t capacity);

/* The SHA-256 that the path of an OCI blob or manifest, or of apt's by-hash, promises. */
bool http_path_digest(const char *path, uint8_t digest[HTTP_DIGEST_SIZE]);

struct http_cache_fields {
	const char *cache_control, *expires, *date, *age, *vary;
};

/* Whether a shared cache must not keep the response. */
bool http_is_private(const struct http_cache_fields *fields);

/* For how many more seconds a shared cache may give the response out; -1 if it does not say. */
int64_t http_freshness_s(const struct http_cache_fields *fields, int64_t now_s);

struct http_conditions {
	const char *if_match, *if_none_match, *if_modified_since, *if_unmodified_since;
	const char *if_range, *range;
};

struct http_resource {
	const char *etag, *last_modified;
	int64_t size; /* -1 if unknown. */
};

struct http_range {
	uint64_t offset, length;
};

/*
 * How to answer a GET of a resource that exists (RFC 9110, 13.2.2): 200, 304, 412, 416, or 206 with
 * `range`. Several ranges at once get the whole.
 */
int http_evaluate(const struct http_conditions *conditions, const struct http_resource *resource,
		  struct http_range *range);
