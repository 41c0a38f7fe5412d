#include "tests/bench/load/catalogue.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/random/zipf.h"

#define LEAST_DRAWS	 (1U << 20)
#define DRAWS_PER_OBJECT 4U
/* A prime above any count: popular objects must not be neighbours in the order of filling. */
#define RANK_SCATTER UINT64_C(2654435761)

struct segment {
	uint64_t stamp;
	uint8_t filler[CATALOGUE_FILLER_SIZE];
};

const uint8_t *catalogue_filler(void)
{
	static uint8_t filler[CATALOGUE_FILLER_SIZE];
	static bool is_filled;

	if (!is_filled) {
		struct random random = random_seeded(1);

		random_fill(&random, filler, sizeof(filler));
		is_filled = true;
	}
	return filler;
}

static void name_objects(struct catalogue *catalogue)
{
	static struct segment content[OTP_MAX_SEGMENTS];
	uint32_t segment_count = catalogue->segments_per_object;

	for (uint32_t i = 0; i < segment_count; i++)
		memcpy(content[i].filler, catalogue_filler(), CATALOGUE_FILLER_SIZE);
	for (uint32_t number = 0; number < catalogue->object_count; number++) {
		struct catalogue_entry *entry = &catalogue->objects[number];

		for (uint32_t i = 0; i < segment_count; i++)
			content[i].stamp = catalogue_stamp(number, i);
		guoid_compute(&entry->guoid, content, segment_count * sizeof(*content));
		entry->number = number;
	}
}

static void draw_objects(struct catalogue *catalogue, const struct zipf *zipf)
{
	struct random random = random_seeded(2);

	for (uint32_t i = 0; i < catalogue->draw_count; i++) {
		uint64_t number = zipf_draw(zipf, &random) * RANK_SCATTER % catalogue->object_count;

		catalogue->zipf_draws[i] = catalogue->objects[number];
	}
}

int catalogue_init(struct catalogue *catalogue, uint32_t object_count, uint32_t segments_per_object,
		   double zipf_exponent)
{
	uint32_t draw_count = LEAST_DRAWS + DRAWS_PER_OBJECT * object_count;
	struct zipf *zipf = zipf_create(object_count, zipf_exponent);

	*catalogue = (struct catalogue){
		.object_count = object_count,
		.segments_per_object = segments_per_object,
		.objects = calloc(object_count, sizeof(*catalogue->objects)),
		.zipf_draws = calloc(draw_count, sizeof(*catalogue->zipf_draws)),
		.draw_count = draw_count,
	};
	if (!zipf || !catalogue->objects || !catalogue->zipf_draws) {
		zipf_free(zipf);
		catalogue_release(catalogue);
		return -ENOMEM;
	}
	name_objects(catalogue);
	draw_objects(catalogue, zipf);
	zipf_free(zipf);
	return 0;
}

void catalogue_release(struct catalogue *catalogue)
{
	free(catalogue->objects);
	free(catalogue->zipf_draws);
	*catalogue = (struct catalogue){0};
}

bool catalogue_holds(const struct catalogue *catalogue, const struct otp_header *data)
{
	struct segment segment;

	memcpy(&segment, data + 1, sizeof(segment));

	uint64_t number = segment.stamp / OTP_MAX_SEGMENTS;

	return number < catalogue->object_count &&
	       guoid_equal(&data->guoid, &catalogue->objects[number].guoid) &&
	       otp_offset(data) == segment.stamp % OTP_MAX_SEGMENTS * OTP_SEGMENT_SIZE &&
	       otp_length(data) == catalogue->segments_per_object * OTP_SEGMENT_SIZE &&
	       memcmp(segment.filler, catalogue_filler(), sizeof(segment.filler)) == 0;
}
