#include "lib/client/walk.h"

#include <errno.h>
#include <stdlib.h>

static struct fetch *fetch_manifest(const struct walk *walk, struct wayside_client *client,
				    const struct reference *reference)
{
	return fetcher_add(&client->fetcher, &reference->guoid, reference->object_size,
			   walk->fetch_flags | FETCH_URGENT);
}

static void release_level(struct walk_level *level, struct wayside_client *client)
{
	fetcher_release(&client->fetcher, level->fetch);
	fetcher_release(&client->fetcher, level->following);
	free(level->manifest);
	*level = (struct walk_level){0};
}

/* `following` is the next sibling, or NULL. */
static int enter(struct walk *walk, struct wayside_client *client,
		 const struct reference *reference, const struct reference *following,
		 struct error *error)
{
	struct walk_level *level = &walk->levels[reference->height - 1];

	if (!reference_equal(&level->reference, reference)) {
		/* Before the release, so that what `following` has fetched is kept. */
		struct fetch *fetch = fetch_manifest(walk, client, reference);

		if (!fetch)
			return error_set(error, ENOMEM, "out of memory");
		release_level(level, client);
		level->reference = *reference;
		level->fetch = fetch;
		if (following && following->height > 0)
			level->following = fetch_manifest(walk, client, following);
	}
	if (level->manifest)
		return 0;
	if (level->fetch->status == -EAGAIN)
		return -EAGAIN;
	if (level->fetch->status < 0)
		return client_explain_fetch(client, level->fetch, error);
	return manifest_decode(&level->manifest, &level->reference, level->fetch->bytes, error);
}

int walk_find(struct walk *walk, struct wayside_client *client, const struct reference *root,
	      uint64_t offset, struct manifest_child *leaf, struct error *error)
{
	const struct reference *following = NULL;

	*leaf = (struct manifest_child){*root, 0};
	while (leaf->reference.height > 0) {
		int result = enter(walk, client, &leaf->reference, following, error);

		if (result < 0)
			return result;

		const struct manifest *manifest = walk->levels[leaf->reference.height - 1].manifest;
		uint32_t index = manifest_find(manifest, offset - leaf->offset);

		leaf->reference = manifest->children[index].reference;
		leaf->offset += manifest->children[index].offset;
		following = index + 1 < manifest->count ? &manifest->children[index + 1].reference
							: NULL;
	}
	return 0;
}

void walk_release(struct walk *walk, struct wayside_client *client)
{
	for (unsigned int height = 0; height < REFERENCE_MAX_HEIGHT; height++)
		release_level(&walk->levels[height], client);
}
