/* The directory's site, and the sharing of its one thread among jobs, reviews and scans. */
#include "tools/serve/directory/directory.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/time/clock.h"
#include "tools/cli/loop.h"
#include "tools/serve/directory/published.h"

#define SLICE_NS	(2 * NS_PER_MILLISECOND)
#define PAUSE_MS	4U
#define REVIEW_PAUSE_NS (50 * NS_PER_MILLISECOND)

static int publish(struct directory *directory, const char *name, uint64_t asked_ns,
		   struct name_record *record, bool only_if_changed)
{
	const struct site_settings *settings = &directory->settings;

	if (directory_describe(directory, name, asked_ns, record) < 0)
		return -EAGAIN;
	/* A file in the middle of being written is no news: its end will be. */
	if (record->status == 503) {
		record->version = site_next_version();
		record->expires_ms = site_wall_ms();
	} else if (published_stamp(directory->site.database, name, record, settings->lifetime_ms,
				   only_if_changed) &&
		   settings->on_change) {
		settings->on_change(settings->context, record);
	}
	return 0;
}

static void want_review(struct directory *directory)
{
	struct review *review = &directory->review;

	if (!directory->settings.on_change)
		return;
	review->changed_ns = clock_monotonic_ns();
	/* The pause lets a save that is several operations end first. */
	if (!review->wanted)
		review->due_ns = review->changed_ns + REVIEW_PAUSE_NS;
	review->wanted = true;
}

static void review_step(struct directory *directory, uint64_t now_ns)
{
	struct review *review = &directory->review;
	struct name_record record = {.site = directory->site.id};
	char name[NAME_MAX_LENGTH + 1];

	if (!review->running)
		*review = (struct review){.running = true, .changed_ns = review->changed_ns};
	if (published_next(directory->site.database, &review->id, name)) {
		name_hash(&record.name_hash, name);
		review->waited |= publish(directory, name, review->changed_ns, &record, true) < 0;
		return;
	}
	review->running = false;
	review->wanted |= review->waited;
	review->due_ns = now_ns + REVIEW_PAUSE_NS;
}

static uint64_t review_due_ns(const struct review *review)
{
	return review->running ? 0 : review->wanted ? review->due_ns : UINT64_MAX;
}

/* Returns one of enum step, or 0 if no job is running. */
static int step_next_job(struct directory *directory)
{
	int outcome = 0;

	for (unsigned int tried = 0; tried < MAX_JOBS; tried++) {
		struct job *job = directory->jobs[directory->next_job++ % MAX_JOBS];

		if (!job || job->status <= 0)
			continue;
		if (job_step(job) != STEP_PAUSE)
			return STEP_MORE;
		outcome = STEP_PAUSE;
	}
	return outcome;
}

/* Somebody waits for a job or a review, so the scan takes only the time that they leave. */
static int step(struct directory *directory, uint64_t now_ns)
{
	int outcome = step_next_job(directory);

	if (review_due_ns(&directory->review) <= now_ns) {
		review_step(directory, now_ns);
		return STEP_MORE;
	}
	if (outcome != 0 || scan_due_ns(&directory->scan) > now_ns)
		return outcome;
	outcome = scan_step(&directory->scan);
	if (outcome == 0) {
		published_prune(directory->site.database);
		if (directory->scan.hashed_files > 0 || directory->scan.passes == 1)
			want_review(directory);
	}
	return outcome;
}

static void work(struct directory *directory)
{
	uint64_t now_ns = clock_monotonic_ns(), end_ns = now_ns + SLICE_NS, due_ns;
	int outcome;

	while ((outcome = step(directory, now_ns)) == STEP_MORE && now_ns < end_ns)
		now_ns = clock_monotonic_ns();
	due_ns = MIN(scan_due_ns(&directory->scan), review_due_ns(&directory->review));
	if (outcome != 0)
		loop_schedule(directory->work_timer, outcome == STEP_PAUSE ? PAUSE_MS : 0);
	else
		loop_schedule(directory->work_timer,
			      howmany(due_ns - MIN(due_ns, now_ns), NS_PER_MILLISECOND));
}

static void on_work_timer(evutil_socket_t descriptor, short what, void *directory)
{
	work(directory);
}

static void on_watch(evutil_socket_t descriptor, short what, void *context)
{
	struct directory *directory = context;

	if (scan_poll_watches(&directory->scan)) {
		want_review(directory);
		work(directory);
	}
}

static int resolve(struct site *site, const struct name_query *query, struct name_record *record)
{
	struct directory *directory = (struct directory *)site;
	int result = publish(directory, query->name, site_asked_ns(query), record, false);

	if (result < 0)
		loop_schedule(directory->work_timer, 0);
	return result;
}

static bool is_catching_up(struct site *site)
{
	struct directory *directory = (struct directory *)site;

	on_watch(-1, 0, directory);
	return scan_is_catching_up(&directory->scan);
}

static void on_read(struct site *site, const struct source *source, bool intact)
{
	struct directory *directory = (struct directory *)site;

	/* A hasher that is still at work on the source will see the change for itself. */
	if (intact || !index_is_finished(site->database, source->id))
		return;
	index_drop_source(site->database, source->id);
	scan_note_change(&directory->scan);
	want_review(directory);
	loop_schedule(directory->work_timer, 0);
}

static void close_directory(struct site *site)
{
	struct directory *directory = (struct directory *)site;

	for (unsigned int i = 0; i < MAX_JOBS; i++)
		job_free(directory->jobs[i]);
	loop_free_event(directory->work_timer);
	loop_free_event(directory->watch_event);
	if (site->database)
		scan_release(&directory->scan);
	database_close(site->database);
	free(directory);
}

int directory_open(struct site **site, const struct site_settings *settings, struct error *error)
{
	struct directory *directory = calloc(1, sizeof(*directory));
	int result;

	if (!directory)
		return error_set(error, ENOMEM, "out of memory");
	*site = &directory->site;
	**site = (struct site){
		.resolve = resolve,
		.is_catching_up = is_catching_up,
		.on_read = on_read,
		.close = close_directory,
	};
	directory->settings = *settings;
	result = fence_init(&directory->fence, settings->location, settings->key_path, error);
	if (result < 0)
		return result;
	(*site)->id = site_id_of(directory->fence.root);
	result = database_open(&(*site)->database, (*site)->id, INDEX_SCHEMA PUBLISHED_SCHEMA,
			       error);
	if (result < 0)
		return result;
	scan_init(&directory->scan, (*site)->database, &directory->fence);
	directory->work_timer = evtimer_new(settings->events, on_work_timer, directory);
	directory->watch_event = event_new(settings->events, directory->scan.watches,
					   EV_READ | EV_PERSIST, on_watch, directory);
	if (!directory->work_timer || !directory->watch_event)
		return error_set(error, ENOMEM, "out of memory");
	if (directory->scan.watches >= 0)
		event_add(directory->watch_event, NULL);
	work(directory);
	return 0;
}
