#include "tools/gen/plan.h"

#include <errno.h>
#include <math.h>

#include "lib/otp/otp.h"

void load_plan_content(const struct load_plan *plan, const struct load_object *object,
		       uint8_t *bytes)
{
	struct random random = random_seeded(hash_mix(plan->options->seed) ^ object->id);
	uint32_t number = htole32(object->number);

	random_fill(&random, bytes, object->size);
	memcpy(bytes, &number, object->size < sizeof(number) ? object->size : sizeof(number));
}

/* Returns its number, or -ENOMEM. */
static int64_t find_or_make(struct load_plan *plan, uint64_t id, uint32_t size, struct error *error)
{
	uint32_t slot = id_map_find(&plan->objects, id);
	uint8_t bytes[OTP_MAX_OBJECT_SIZE];
	struct load_object *object;

	if (slot != NO_SLOT)
		return slot;
	slot = id_map_add(&plan->objects, id);
	if (slot == NO_SLOT)
		return error_set(error, ENOMEM, "there is no memory for so many objects");
	object = id_map_record(&plan->objects, slot);
	object->number = slot;
	object->size = size;
	load_plan_content(plan, object, bytes);
	guoid_compute(&object->guoid, bytes, size);
	return slot;
}

static uint32_t chosen_size(const struct gen_options *options, uint64_t id)
{
	return options->least_size + hash_mix(hash_mix(options->seed) + id) %
					     (options->most_size - options->least_size + 1);
}

int load_plan_open(struct load_plan *plan, const struct gen_options *options, struct error *error)
{
	*plan = (struct load_plan){.options = options, .random = random_seeded(options->seed)};
	if (id_map_init(&plan->objects, sizeof(struct load_object), 0, 0) != 0)
		return error_set(error, ENOMEM, "there is no memory for the objects");
	if (options->popularity == POPULARITY_TRACE) {
		plan->trace =
			trace_open(&(struct trace_parameters){.path = options->trace,
							      .format = options->trace_format,
							      .object_size = options->most_size},
				   error);
		return plan->trace ? 0 : -EINVAL;
	}

	for (uint64_t id = 0; id < options->objects; id++)
		if (find_or_make(plan, id, chosen_size(options, id), error) < 0)
			return -ENOMEM;
	if (options->popularity == POPULARITY_ZIPF) {
		plan->zipf = zipf_create(options->objects, options->zipf_exponent);
		if (!plan->zipf)
			return error_set(error, ENOMEM, "there is no memory for so many objects");
	}
	return 0;
}

void load_plan_close(struct load_plan *plan)
{
	if (plan->trace)
		trace_close(plan->trace);
	zipf_free(plan->zipf);
	id_map_free(&plan->objects);
}

static uint32_t draw_from_hot_spot(struct load_plan *plan)
{
	const struct gen_options *options = plan->options;
	uint64_t hot = llround(options->hot_objects * (double)options->objects) ?: 1;

	if (hot == options->objects || random_fraction(&plan->random) < options->hot_requests)
		return random_below(&plan->random, hot);
	return hot + random_below(&plan->random, options->objects - hot);
}

static int next_of_trace(struct load_plan *plan, struct load_request *request, struct error *error)
{
	const struct gen_options *options = plan->options;
	struct trace_request *entry = &plan->entry;
	uint32_t size;
	int64_t number;

	if (entry->size == 0) {
		int status = trace_next(plan->trace, entry, error);

		if (status <= 0)
			return status;
		if (options->most_size)
			entry->size = chosen_size(options, entry->id);
	}
	size = entry->size < OTP_MAX_OBJECT_SIZE ? entry->size : OTP_MAX_OBJECT_SIZE;
	entry->id = hash_mix(entry->id + size);
	entry->size -= size;
	number = find_or_make(plan, entry->id, size, error);
	if (number < 0)
		return (int)number;

	request->object = number;
	if (entry->client)
		request->source = entry->client % options->sources;
	if (entry->priority)
		request->priority = entry->priority;
	return 1;
}

int load_plan_next(struct load_plan *plan, struct load_request *request, struct error *error)
{
	const struct gen_options *options = plan->options;
	int status = 1;

	if (options->requests && plan->requests == options->requests)
		return 0;
	request->source = random_below(&plan->random, options->sources);
	request->priority = options->priority;
	if (plan->trace)
		status = next_of_trace(plan, request, error);
	else if (plan->zipf)
		request->object = zipf_draw(plan->zipf, &plan->random);
	else
		request->object = draw_from_hot_spot(plan);
	plan->requests += status == 1;
	return status;
}
