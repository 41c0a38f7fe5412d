/* A response on its way from the upstream into the store, and the record of what has come. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/time/clock.h"
#include "tools/serve/upstream/upstream.h"

#define IMMUTABLE_LIFETIME_MS (UINT64_C(24) * 3600 * 1000)
#define MAX_LIFETIME_MS	      (7 * IMMUTABLE_LIFETIME_MS)

/* Each snapshot costs a manifest or two, and a short body is better answered whole. */
#define SNAPSHOT_GAP_NS (20 * NS_PER_MILLISECOND)

bool body_set_lifetime(struct pull *pull, uint64_t fallback_ms)
{
	/* libcurl allows a field 100 KiB, and a `private` at the end of it must not be missed. */
	static char control[CURL_MAX_HTTP_HEADER];
	char expires[64], date[64], age[32], vary[1024];
	const struct http_cache_fields fields = {
		transport_field(pull->request, "Cache-Control", control, sizeof(control)),
		transport_field(pull->request, "Expires", expires, sizeof(expires)),
		transport_field(pull->request, "Date", date, sizeof(date)),
		transport_field(pull->request, "Age", age, sizeof(age)),
		transport_field(pull->request, "Vary", vary, sizeof(vary)),
	};
	uint64_t now_ms = site_wall_ms();
	int64_t fresh_s = http_freshness_s(&fields, (int64_t)(now_ms / 1000));
	struct response *response = &pull->response;

	response->lifetime_ms =
		fresh_s < 0 ? fallback_ms : MIN((uint64_t)fresh_s * 1000, MAX_LIFETIME_MS);
	response->record.expires_ms = now_ms + response->lifetime_ms;
	pull->answered_ns = clock_monotonic_ns();
	return http_is_private(&fields);
}

static void describe(struct pull *pull, long status)
{
	struct name_record *record = &pull->response.record;
	uint64_t fallback_ms =
		pull->digest.wanted ? IMMUTABLE_LIFETIME_MS : pull->upstream->settings.lifetime_ms;
	curl_off_t length = -1;

	curl_easy_getinfo(pull->request, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
	record->status = status;
	record->final_size = length < 0 ? NAME_SIZE_UNKNOWN : (uint64_t)length;
	record->flags = NAME_GROWING;
	if (body_set_lifetime(pull, status == 200 ? fallback_ms : 0))
		record->flags |= NAME_PRIVATE;
	for (int attribute = 0; attribute < NAME_ATTRIBUTE_COUNT; attribute++) {
		const char *field = name_attribute_fields[attribute];
		char value[NAME_ATTRIBUTE_TEXT_SIZE];

		if (field && transport_field(pull->request, field, value, sizeof(value)))
			name_record_set(record, attribute, value);
	}
}

static bool fail_for_space(struct pull *pull)
{
	pull_fail(pull, 507, "the body does not fit the origin's store; raise its --store-size");
	return false;
}

static bool fail_to_store(struct pull *pull, int code)
{
	pull_fail(pull, code == ENOSPC ? 507 : 500, "the origin cannot store the body: %s",
		  strerror(code));
	return false;
}

static bool reserve(struct pull *pull, uint64_t bytes)
{
	if (!store_reserve(&pull->upstream->store, bytes))
		return fail_for_space(pull);
	pull->charge += bytes;
	return true;
}

bool body_begin(struct pull *pull, long status)
{
	struct store *store = &pull->upstream->store;
	const struct name_record *record = &pull->response.record;
	struct source source = {0};

	if (status < 200 || status > 599 || status == 206 || status == 304) {
		pull_fail(pull, 502, "the upstream answered with the unexpected status %ld",
			  status);
		return false;
	}
	if (status == 200)
		digest_check_start(&pull->digest, pull->name);
	describe(pull, status);
	if (record->final_size != NAME_SIZE_UNKNOWN &&
	    record->final_size + STORE_OVERHEAD_BYTES > store->limit_bytes)
		return fail_for_space(pull);
	source.kind = record->flags & NAME_PRIVATE ? SOURCE_PRIVATE_BODY : SOURCE_BODY;
	store_body_path(store, record->version, source.path);
	if (index_add_source(store->database, &source) < 0)
		return fail_to_store(pull, EIO);
	pull->response.source = source.id;
	pull->owns_body = true;
	pull->writer = (struct index_writer){.database = store->database, .source = source.id};
	pull->file = open(source.path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (pull->file < 0 ||
	    !(pull->builder = content_builder_create(index_store_object, &pull->writer)))
		return fail_to_store(pull, errno);
	pull->phase = PULL_RECEIVING;
	pull->snapshot_ns = pull->answered_ns;
	return reserve(pull, STORE_OVERHEAD_BYTES);
}

bool body_append(struct pull *pull, const void *bytes, size_t size)
{
	ssize_t written;
	int result;

	if (!reserve(pull, size))
		return false;
	written = write(pull->file, bytes, size);
	if (written != (ssize_t)size)
		return fail_to_store(pull, written < 0 ? errno : ENOSPC);
	if ((result = content_builder_append(pull->builder, bytes, size)) < 0)
		return fail_to_store(pull, -result);
	digest_check_add(&pull->digest, bytes, size);
	pull->received += size;
	return true;
}

bool body_finish(struct pull *pull)
{
	struct name_record *record = &pull->response.record;
	int result;

	if (!digest_check_passes(&pull->digest)) {
		pull_fail(pull, 502, "the upstream's body does not match the SHA-256 in its URL");
		return false;
	}
	record->flags &= ~NAME_GROWING;
	if ((result = content_builder_root(pull->builder, &record->content)) < 0 ||
	    (result = store_add(&pull->upstream->store, pull->name, &pull->response, pull->charge)))
		return fail_to_store(pull, -result);
	pull->owns_body = false;
	pull->phase = PULL_ENDED;
	return true;
}

/* The unsettled end is an object that no later client will share, so only a slow body shows it. */
bool body_snapshot(struct pull *pull)
{
	struct reference *content = &pull->response.record.content, root;
	uint64_t now_ns = clock_monotonic_ns();
	int result;

	if (now_ns - pull->snapshot_ns < SNAPSHOT_GAP_NS || content->size == pull->received)
		return now_ns - pull->answered_ns >= SNAPSHOT_GAP_NS;
	pull->snapshot_ns = now_ns;
	result = content_builder_settled_root(pull->builder, &root);
	if (result == 0 && root.size <= content->size)
		result = content_builder_root(pull->builder, &root);
	if (result < 0)
		fail_to_store(pull, -result);
	else
		*content = root;
	return true;
}

void body_close(struct pull *pull)
{
	if (pull->file >= 0)
		close(pull->file);
	pull->file = -1;
	free(pull->builder);
	pull->builder = NULL;
	digest_check_release(&pull->digest);
}
