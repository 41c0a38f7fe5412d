#include "lib/client/trust.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/xdg/xdg.h"

static int key_file_path(const struct wayside_client *client, char path[PATH_MAX],
			 struct error *error)
{
	char name[PATH_MAX];

	snprintf(name, sizeof(name), "known-origins/%s", client->origin);
	return xdg_path(path, XDG_DATA, name, error);
}

int trust_load(struct wayside_client *client, struct error *error)
{
	char path[PATH_MAX], text[PUBLIC_KEY_TEXT_SIZE + 1];
	bool valid;
	FILE *file;

	if (client->key_was_given || key_file_path(client, path, NULL) < 0)
		return 0;
	file = fopen(path, "re");
	if (!file)
		return errno == ENOENT ? 0 : error_set(error, errno, "cannot read %s: %m", path);
	valid = fscanf(file, "%65s", text) == 1 && public_key_parse(&client->key, text) == 0;
	fclose(file);
	if (!valid)
		return error_set(error, EBADMSG,
				 "%s does not hold a key of 64 hex digits; mend or remove it",
				 path);
	return 0;
}

static int remember(const struct wayside_client *client, const char *key, struct error *error)
{
	char path[PATH_MAX], temporary[PATH_MAX];
	int descriptor, result = key_file_path(client, path, error);

	if (result < 0)
		return result;
	snprintf(temporary, sizeof(temporary), "%s.XXXXXX", path);
	descriptor = mkstemp(temporary);
	if (descriptor < 0)
		return error_set(error, errno, "cannot write %s: %m", path);
	if (dprintf(descriptor, "%s\n", key) < 0 || fsync(descriptor) < 0 ||
	    rename(temporary, path) < 0) {
		result = error_set(error, errno, "cannot write %s: %m", path);
		unlink(temporary);
	}
	close(descriptor);
	return result;
}

int trust_accept(struct wayside_client *client, const struct public_key *key, struct error *error)
{
	char text[PUBLIC_KEY_TEXT_SIZE], path[PATH_MAX];
	struct error trouble;

	if (public_key_equal(key, &client->key))
		return 0;
	public_key_format(key, text);
	if (!client->key_was_given && !public_key_is_known(&client->key)) {
		client->key = *key;
		if (remember(client, text, &trouble) == 0)
			client_notice(client, "trusting %s from now on by its key %s",
				      client->origin, text);
		else
			client_notice(client, "trusting %s this time only by its key %s: %s",
				      client->origin, text, trouble.message);
		return 0;
	}
	if (client->key_was_given || key_file_path(client, path, NULL) < 0)
		return error_set(error, EKEYREJECTED, "%s signs with the key %s, not the one given",
				 client->origin, text);
	return error_set(error, EKEYREJECTED,
			 "the key of %s has changed to %s. Somebody may be posing as it; if the "
			 "change is genuine, remove %s",
			 client->origin, text, path);
}
