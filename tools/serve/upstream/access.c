#include "tools/serve/upstream/access.h"

#include <curl/curl.h>
#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/http/http.h"

#define PARAMETER_SIZE 2048

int access_load(struct access *access, const char *credentials_path, struct error *error)
{
	char *text = access->credentials;
	FILE *file;

	if (!credentials_path)
		return 0;
	file = fopen(credentials_path, "re");
	if (!file)
		return error_set(error, EINVAL, "cannot read %s: %m", credentials_path);
	if (!fgets(text, sizeof(access->credentials), file))
		text[0] = '\0';
	fclose(file);
	text[strcspn(text, "\r\n")] = '\0';
	if (strncmp(text, "\xef\xbb\xbf", 3) == 0)
		memmove(text, text + 3, strlen(text) - 2);
	if (!strchr(text, ':'))
		return error_set(error, EINVAL, "the first line of %s must be USER:PASSWORD",
				 credentials_path);
	return 0;
}

void access_release(struct access *access)
{
	for (unsigned int i = 0; i < ACCESS_MAX_TOKENS; i++)
		free(access->tokens[i].token);
}

/* A registry's paths are /v2/REPOSITORY/KIND/REFERENCE, and its tokens are for a repository. */
static struct guoid repository_of(const char *name)
{
	size_t length = strcspn(name, "?\n");
	struct guoid hash;

	for (int slashes = 0; length > 0 && slashes < 2;)
		slashes += name[--length] == '/';
	guoid_compute(&hash, name, length);
	return hash;
}

static int find_token(const struct access *access, const char *name)
{
	struct guoid repository = repository_of(name);

	for (unsigned int i = 0; i < ACCESS_MAX_TOKENS; i++)
		if (access->tokens[i].token &&
		    guoid_equal(&access->tokens[i].repository, &repository))
			return (int)i;
	return -1;
}

const char *access_token(const struct access *access, const char *name)
{
	int index = find_token(access, name);

	return index < 0 ? NULL : access->tokens[index].token;
}

static bool pass_on(CURLU *url, const char *challenge, const char *parameter)
{
	char value[PARAMETER_SIZE], pair[PARAMETER_SIZE + 16];

	if (!http_find_parameter(challenge, parameter, value, sizeof(value)))
		return true;
	snprintf(pair, sizeof(pair), "%s=%s", parameter, value);
	return curl_url_set(url, CURLUPART_QUERY, pair, CURLU_APPENDQUERY | CURLU_URLENCODE) == 0;
}

char *access_token_url(const char *challenge)
{
	char realm[PARAMETER_SIZE], *text = NULL;
	CURLU *url = curl_url();

	if (url && http_find_parameter(challenge, "realm", realm, sizeof(realm)) &&
	    curl_url_set(url, CURLUPART_URL, realm, 0) == CURLUE_OK &&
	    pass_on(url, challenge, "service") && pass_on(url, challenge, "scope"))
		curl_url_get(url, CURLUPART_URL, &text, 0);
	curl_url_cleanup(url);
	return text;
}

/* A token goes into a header field, so it must be one printable word. */
static bool is_token(const char *text)
{
	for (const char *byte = text; byte && *byte; byte++)
		if (*byte <= ' ' || *byte > '~')
			return false;
	return text && text[0];
}

bool access_keep_token(struct access *access, const char *name, const char *json, size_t size)
{
	json_t *reply = json_loadb(json, size, 0, NULL);
	const char *token = json_string_value(json_object_get(reply, "token"));
	int index = find_token(access, name);
	char *copy;

	if (!token)
		token = json_string_value(json_object_get(reply, "access_token"));
	copy = is_token(token) ? strdup(token) : NULL;
	json_decref(reply);
	if (!copy)
		return false;
	if (index < 0)
		index = (int)(access->next_token++ % ACCESS_MAX_TOKENS);
	free(access->tokens[index].token);
	access->tokens[index].token = copy;
	access->tokens[index].repository = repository_of(name);
	return true;
}
