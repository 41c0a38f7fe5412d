#include "tests/unit/unit.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/manifest/builder.h"
#include "lib/manifest/chunker.h"
#include "lib/manifest/manifest.h"
#include "lib/random/random.h"

#define MAX_OBJECTS  4096
#define CONTENT_SIZE (8U << 20)

struct objects {
	size_t count;
	struct {
		struct reference reference;
		uint8_t *manifest;
	} all[MAX_OBJECTS];
};

static int keep(void *context, const struct reference *object, const void *bytes, uint64_t offset)
{
	struct objects *objects = context;

	assert_true(objects->count < MAX_OBJECTS);
	objects->all[objects->count].reference = *object;
	objects->all[objects->count++].manifest =
		object->height ? memcpy(malloc(object->object_size), bytes, object->object_size)
			       : NULL;
	return 0;
}

static void forget(struct objects *objects)
{
	while (objects->count > 0)
		free(objects->all[--objects->count].manifest);
}

static int find(const struct objects *objects, const struct reference *reference)
{
	for (size_t i = 0; i < objects->count; i++)
		if (reference_equal(&objects->all[i].reference, reference))
			return (int)i;
	return -1;
}

static struct reference build(struct objects *objects, const uint8_t *content, size_t size)
{
	struct content_builder *builder = content_builder_create(keep, objects);
	struct reference root;

	assert_int_equal(content_builder_append(builder, content, size), 0);
	assert_int_equal(content_builder_root(builder, &root), 0);
	free(builder);
	return root;
}

static void assert_expands_to(const struct objects *objects, const struct reference *reference,
			      const uint8_t *content)
{
	int index = find(objects, reference);
	struct manifest *manifest;

	if (reference->size == 0)
		return;
	assert_true(index >= 0);
	if (reference->height == 0) {
		assert_true(guoid_matches(&reference->guoid, content, reference->size));
		return;
	}
	assert_int_equal(manifest_decode(&manifest, reference, objects->all[index].manifest, NULL),
			 0);
	for (uint32_t i = 0; i < manifest->count; i++) {
		const struct manifest_child *child = &manifest->children[i];

		assert_int_equal(manifest_find(manifest, child->offset), i);
		assert_int_equal(manifest_find(manifest, child->offset + child->reference.size - 1),
				 i);
		assert_expands_to(objects, &child->reference, content + child->offset);
	}
	free(manifest);
}

static void content_of_any_size_comes_back(void **state)
{
	static const size_t sizes[] = {0, 1, 65536, 65537, 131073, CONTENT_SIZE};
	static struct objects objects;

	for (size_t i = 0; i < sizeof(sizes) / sizeof(sizes[0]); i++) {
		struct reference root = build(&objects, *state, sizes[i]);

		assert_int_equal(root.size, sizes[i]);
		assert_int_equal(root.height == 0, sizes[i] <= OTP_MAX_OBJECT_SIZE);
		assert_expands_to(&objects, &root, *state);
		forget(&objects);
	}
}

static void snapshots_and_the_size_of_writes_change_nothing(void **state)
{
	static struct objects objects;
	struct reference whole = build(&objects, *state, CONTENT_SIZE), root;
	struct content_builder *builder = content_builder_create(keep, &objects);
	struct random random = random_seeded(2);

	for (size_t at = 0, size; at < CONTENT_SIZE; at += size) {
		size = random_below(&random, 2U << random_below(&random, 22));
		size = MIN(size, CONTENT_SIZE - at);
		assert_int_equal(content_builder_append(builder, (uint8_t *)*state + at, size), 0);
		assert_int_equal(content_builder_settled_root(builder, &root), 0);
		assert_in_range(at + size - root.size, 0, OTP_MAX_OBJECT_SIZE);
		assert_int_equal(content_builder_root(builder, &root), 0);
		assert_int_equal(root.size, at + size);
		if (random_below(&random, 16) == 0)
			assert_expands_to(&objects, &root, *state);
	}
	assert_true(reference_equal(&root, &whole));
	forget(&objects);
	free(builder);
}

static void repeated_content_fills_manifests_of_two_levels(void **state)
{
	static const uint8_t zeros[OTP_MAX_OBJECT_SIZE];
	static struct objects objects;
	struct content_builder *builder = content_builder_create(keep, &objects);
	struct reference root;

	for (unsigned int i = 0; i < MANIFEST_MAX_CHILDREN + 2; i++)
		assert_int_equal(content_builder_append(builder, zeros, sizeof(zeros)), 0);
	assert_int_equal(content_builder_root(builder, &root), 0);
	assert_int_equal(root.height, 2);
	assert_int_equal(root.size, (MANIFEST_MAX_CHILDREN + 2) * sizeof(zeros));
	assert_int_equal(objects.all[0].reference.size, OTP_MAX_OBJECT_SIZE);
	forget(&objects);
	free(builder);
}

static void an_insertion_changes_few_objects(void **state)
{
	enum {
		SIZE = 1 << 20,
		ROUNDS = 40
	};
	static struct objects before, after;
	static uint8_t edited[SIZE + 16];
	struct random random = random_seeded(3);
	unsigned int changed = 0;

	build(&before, *state, SIZE);
	assert_in_range(SIZE / before.count, 40000, 56000);
	for (int round = 0; round < ROUNDS; round++) {
		size_t at = random_below(&random, SIZE), added = 1 + random_below(&random, 16);

		memcpy(edited, *state, at);
		random_fill(&random, edited + at, added);
		memcpy(edited + at + added, (uint8_t *)*state + at, SIZE - at);
		build(&after, edited, SIZE + added);
		for (size_t i = 0; i < after.count; i++)
			changed += !after.all[i].manifest &&
				   find(&before, &after.all[i].reference) < 0;
		forget(&after);
	}
	assert_in_range(changed, ROUNDS, ROUNDS + 4);
	forget(&before);
}

static int decode_pair(struct reference first, struct reference second, int height_change,
		       int size_change)
{
	uint8_t bytes[MANIFEST_MAX_SIZE];
	struct reference parent = manifest_encode((struct reference[]){first, second}, 2, bytes);
	struct manifest *manifest = NULL;
	int result;

	parent.height += height_change;
	parent.size += size_change;
	result = manifest_decode(&manifest, &parent, bytes, NULL);
	free(manifest);
	return result;
}

static void a_manifest_is_held_to_its_reference(void **state)
{
	struct reference leaf = {.object_size = 5000, .size = 5000};
	struct reference tiny = {.object_size = 1, .size = 1};
	struct reference branch = {.height = 1, .object_size = 72, .size = 1 << 20};
	struct reference vast = {.height = 1, .object_size = 72, .size = UINT64_C(1) << 63};

	assert_int_equal(decode_pair(branch, tiny, 0, 0), 0);
	assert_int_equal(decode_pair(branch, leaf, -1, 0), -EBADMSG);
	assert_int_equal(decode_pair(leaf, leaf, 0, -1), -EBADMSG);
	assert_int_equal(decode_pair(tiny, leaf, 0, 0), -EBADMSG);
	assert_int_equal(decode_pair(vast, vast, 0, 0), -EBADMSG);
}

static int make_content(void **state)
{
	struct random random = random_seeded(1);

	*state = malloc(CONTENT_SIZE);
	random_fill(&random, *state, CONTENT_SIZE);
	return 0;
}

static int free_content(void **state)
{
	free(*state);
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(content_of_any_size_comes_back),
		cmocka_unit_test(snapshots_and_the_size_of_writes_change_nothing),
		cmocka_unit_test(repeated_content_fills_manifests_of_two_levels),
		cmocka_unit_test(an_insertion_changes_few_objects),
		cmocka_unit_test(a_manifest_is_held_to_its_reference),
	};

	return cmocka_run_group_tests(tests, make_content, free_content);
}
