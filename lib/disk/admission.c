#include "lib/disk/admission.h"

#include <stdlib.h>
#include <sys/param.h>

#define FINGERPRINT_BITS 16

void disk_admission_init(struct disk_admission *admission, uint64_t store_size)
{
	*admission = (struct disk_admission){
		.allowance_bytes = store_size / 4,
		.max_allowance_bytes = store_size / 4,
	};
}

void disk_admission_destroy(struct disk_admission *admission)
{
	free(admission->history);
}

/*
 * The history reaches back about twice as far as the store holds objects: one that returns later
 * than that would have been evicted unused. It starts afresh if that number moves far.
 */
static bool fit_history(struct disk_admission *admission, uint64_t objects)
{
	uint64_t words = objects / 2 + 16;

	if (words > 2 * admission->history_words || 2 * words < admission->history_words) {
		free(admission->history);
		admission->history = calloc(words, sizeof(*admission->history));
		admission->history_words = admission->history ? words : 0;
	}
	return admission->history;
}

static bool seen_before(struct disk_admission *admission, uint64_t key)
{
	uint64_t *word = &admission->history[(key >> FINGERPRINT_BITS) % admission->history_words];
	uint16_t fingerprint = MAX((uint16_t)key, 1);

	for (uint64_t rest = *word; rest != 0; rest >>= FINGERPRINT_BITS)
		if ((uint16_t)rest == fingerprint)
			return true;
	*word = *word << FINGERPRINT_BITS | fingerprint;
	return false;
}

bool disk_admission_admits(struct disk_admission *admission, uint64_t key, uint32_t size,
			   uint8_t priority, uint64_t objects)
{
	if (fit_history(admission, objects) && seen_before(admission, key))
		return true;
	if (priority == 0 || admission->allowance_bytes < size)
		return false;
	admission->allowance_bytes -= size;
	return true;
}

void disk_admission_note_hit(struct disk_admission *admission, uint32_t size)
{
	admission->allowance_bytes =
		MIN(admission->allowance_bytes + size, admission->max_allowance_bytes);
}
