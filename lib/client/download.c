/* wayside_download(): from a path to the kind of output that its record calls for. */
#include "lib/client/download.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "lib/name/path.h"

#define MAX_ATTEMPTS 3

static int check_answer(struct wayside_client *client, const struct wayside_stream *stream,
			const char *path)
{
	int status = wayside_stream_status(stream);
	const char *reason = wayside_stream_error(stream);

	if (status < 0)
		return error_set(&client->error, -status, "%s", reason);
	if (status == 200)
		return 0;
	return error_set(&client->error, status == 404 ? ENOENT : EIO, "otp://%s%s: %s (status %d)",
			 client->origin, path,
			 reason[0]	 ? reason
			 : status == 404 ? "not found"
					 : "the upstream gave no file",
			 status);
}

/* The origin has no say in this: only the path that the user gave. */
static int choose_output(struct wayside_client *client, char chosen[PATH_MAX], const char *path,
			 const char *output, bool is_directory)
{
	char file_path[PATH_MAX];
	struct stat status;
	bool into = output && !is_directory && strcmp(output, "-") != 0 &&
		    stat(output, &status) == 0 && S_ISDIR(status.st_mode);
	size_t length;

	if (output && !into)
		length = snprintf(chosen, PATH_MAX, "%s", output);
	else if (name_file_path(file_path, path) == 0 && strcmp(file_path, ".") != 0)
		length = snprintf(chosen, PATH_MAX, "%s/%s", into ? output : ".",
				  basename(file_path));
	else
		return error_set(&client->error, EINVAL,
				 "`%s` does not end in a name; say where it goes with -o", path);
	if (length == 0 || length >= PATH_MAX)
		return error_set(&client->error, EINVAL, "the output's name is empty or too long");
	while (is_directory && length > 1 && chosen[length - 1] == '/')
		chosen[--length] = '\0';
	return 0;
}

static int save(struct wayside_client *client, struct wayside_stream *stream, const char *path,
		const char *output, struct wayside_report *report)
{
	bool is_directory = wayside_stream_is_directory(stream);
	char chosen[PATH_MAX];
	struct download download = {.client = client, .output = chosen};
	int result = choose_output(client, chosen, path, output, is_directory);

	if (result == 0)
		result = is_directory ? download_tree(&download, stream)
				      : download_file(&download, stream);
	download.report.repeated_segments = client->fetcher.repeated_segments;
	download.report.hash_mismatches = client->fetcher.mismatches;
	if (report)
		*report = download.report;
	return result;
}

static int attempt(struct wayside_client *client, const char *path, const char *output,
		   unsigned int flags, struct wayside_report *report)
{
	struct wayside_stream *stream;
	int result = wayside_stream_open(&stream, client, path, NULL, flags);

	if (result < 0)
		return error_set(&client->error, -result, "cannot ask for that path: %s",
				 strerror(-result));
	while (wayside_stream_status(stream) == -EAGAIN)
		wayside_client_wait(client);
	result = check_answer(client, stream, path);
	if (result == 0)
		result = save(client, stream, path, output, report);
	wayside_stream_close(stream);
	return result;
}

int wayside_download(struct wayside_client *client, const char *path, const char *output,
		     struct wayside_report *report)
{
	int result = attempt(client, path, output, 0, report);

	for (int count = 1; result == -ESTALE && count < MAX_ATTEMPTS; count++) {
		client_notice(client, "%s has changed at the origin; fetching the new version",
			      path);
		result = attempt(client, path, output, WAYSIDE_REFRESH, report);
	}
	return result;
}

/* An origin that refuses from the start is not there, and there is no use in waiting for it. */
static int wait_for_object(struct wayside_client *client, const struct fetch *fetch)
{
	for (client->deadline_ns = 0; fetch->status == -EAGAIN; wayside_client_wait(client))
		if (client->heard_ns == 0 && client->refusal && client->fetcher.silent_timeouts > 1)
			return client_explain_silence(client, &client->error);
	return fetch->status == 0 ? 0 : client_explain_fetch(client, fetch, &client->error);
}

int wayside_download_object(struct wayside_client *client, const char *guoid, const char *output,
			    struct wayside_report *report)
{
	unsigned int flags = client->options.flags & WAYSIDE_NO_CACHE ? FETCH_NO_CACHE : 0;
	struct reference object = {0};
	struct fetch *fetch;
	int result;

	if (guoid_parse(&object.guoid, guoid) < 0)
		return error_set(&client->error, EINVAL,
				 "a GUOID is 40 hex digits: `sha256sum FILE | cut -c1-40`");
	fetch = fetcher_add(&client->fetcher, &object.guoid, 0, flags);
	if (!fetch)
		return error_set(&client->error, ENOMEM, "out of memory");
	result = wait_for_object(client, fetch);
	if (result == 0) {
		/* The stream finds the object in the fetcher, and needs nothing more. */
		object.size = object.object_size = fetch->size;

		struct wayside_stream *stream = stream_open_content(client, &object, false);

		result = stream ? save(client, stream, guoid, output, report)
				: error_set(&client->error, ENOMEM, "out of memory");
		wayside_stream_close(stream);
	}
	fetcher_release(&client->fetcher, fetch);
	return result == -ESTALE ? -ENOENT : result;
}
