#include "lib/disk/note.h"

#include <stdlib.h>

#include "lib/disk/directory.h"
#include "lib/disk/state.h"

struct note {
	struct disk_job job;
	struct disk_store *store;
	const char *name;
	bool *saving;
	char text[];
};

static int save(struct disk_job *job)
{
	struct note *note = disk_container_of(job, struct note, job);

	return disk_file_save(note->store->directory_fd, note->name, note->text,
			      strlen(note->text));
}

static void saved(struct disk_job *job)
{
	struct note *note = disk_container_of(job, struct note, job);

	if (job->result < 0)
		disk_report_write_error(note->store, -job->result);
	if (note->saving)
		*note->saving = false;
	free(note);
}

void disk_note_save(struct disk_store *store, const char *name, const char *text, bool *saving)
{
	size_t size = strlen(text) + 1;
	struct note *note = malloc(sizeof(*note) + size);

	if (!note)
		return;
	*note = (struct note){{.run = save, .done = saved}, store, name, saving};
	memcpy(note->text, text, size);
	if (saving)
		*saving = true;
	disk_jobs_start(store->jobs, &note->job);
}
