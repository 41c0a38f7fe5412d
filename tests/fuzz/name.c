/* The input as a name record, as a query, and as a name that must stay inside its directory. */
#include "lib/name/path.h"
#include "tests/fuzz/fuzz.h"

/* Of the name's length, behind the key, the version and the time waited. */
#define QUERY_NAME_OFFSET 44

static void read_record(const uint8_t *data, size_t size)
{
	static struct name_record record;
	struct error error;

	if (name_record_decode(&record, data, size, &error) < 0)
		return;
	for (int i = 0; i < NAME_ATTRIBUTE_COUNT; i++)
		require(!strpbrk(record.attributes[i], "\r\n"));
}

static void read_query(const uint8_t *data, size_t size)
{
	static struct name_query query;
	struct otp_header header = {0};
	struct input name = {data, size};
	uint8_t fixed[QUERY_NAME_OFFSET];
	size_t length;

	/* No mutation would find the hash that must match the name. */
	input_take(&name, fixed, sizeof(fixed));

	uint8_t *bytes = input_piece(&name, &length);

	guoid_compute(&header.guoid, bytes, length);
	free(bytes);
	if (name_query_decode(&query, &header, data, size) == 0)
		require(name_is_valid(query.name));
}

static void read_name(const char *text)
{
	char name[NAME_MAX_LENGTH + 1], path[PATH_MAX];

	if (name_compose(name, text, NULL) == 0)
		require(name_is_valid(name));
	if (!name_is_valid(text) || name_file_path(path, text) < 0)
		return;
	require(path[0] != '/');
	for (char *rest = path; rest;)
		require(strcmp(strsep(&rest, "/"), "..") != 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = (char *)input_copy(&(struct input){data, size}, size + 1);

	read_record(data, size);
	read_query(data, size);
	read_name(text);
	free(text);
	return 0;
}
