#include "tools/serve/directory/scan.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdalign.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "lib/error/log.h"
#include "lib/time/clock.h"

#define WATCHED (IN_CLOSE_WRITE | IN_ATTRIB | IN_CREATE | IN_DELETE | IN_MOVE | IN_DONT_FOLLOW)

/*
 * Rests are multiples of a pass's cost, which bounds the share of a core that a large tree takes.
 */
#define REST_AFTER_CHANGE 4U
#define REST_WHEN_QUIET	  200U
#define QUIET_REST_NS	  (30 * NS_PER_SECOND)

/* In a tree that is always changing, a missing object must still be called missing. */
#define CATCH_UP_NS (2 * NS_PER_SECOND)

void scan_init(struct scan *scan, struct database *database, const struct fence *fence)
{
	scan->database = database;
	scan->fence = fence;
	scan->watches = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	scan_note_change(scan);
}

void scan_release(struct scan *scan)
{
	hasher_cancel(&scan->hasher);
	walker_stop(&scan->walker);
	if (scan->watches >= 0)
		close(scan->watches);
}

void scan_note_change(struct scan *scan)
{
	scan->changed = true;
	if (scan->behind_ns == 0)
		scan->behind_ns = clock_monotonic_ns();
}

bool scan_poll_watches(struct scan *scan)
{
	alignas(struct inotify_event) char events[16384];

	if (scan->watches < 0 || read(scan->watches, events, sizeof(events)) <= 0)
		return false;
	scan_note_change(scan);
	return true;
}

static void watch(struct scan *scan, const char *directory)
{
	if (scan->warned && scan->watches < 0)
		return;
	if (scan->watches >= 0 && (inotify_add_watch(scan->watches, directory, WATCHED) >= 0 ||
				   errno != ENOSPC || scan->warned))
		return;
	scan->warned = true;
	log_warning("cannot watch %s, so changes there reach clouds late; raise "
		    "fs.inotify.max_user_watches or max_user_instances",
		    directory);
}

uint64_t scan_due_ns(const struct scan *scan)
{
	if (scan->phase != SCAN_RESTING)
		return 0;
	return scan->ended_ns + (scan->changed ? REST_AFTER_CHANGE * scan->walk_ns
					       : REST_WHEN_QUIET * scan->walk_ns + QUIET_REST_NS);
}

static void begin_pass(struct scan *scan)
{
	scan->changed = false;
	scan->files = scan->hashed_files = scan->walk_ns = 0;
	scan->swept_id = 0;
	scan->phase = SCAN_WALKING;
	watch(scan, scan->fence->root);
	walker_start(&scan->walker, scan->fence, scan->fence->root);
}

/* What cannot be read is passed over here, and reported to whoever asks for it by name. */
static void walk(struct scan *scan)
{
	const struct walker *walker = &scan->walker;
	int result = walker_next(&scan->walker);
	struct reference root;

	if (result == 0) {
		scan->phase = SCAN_SWEEPING;
	} else if (result > 0 && S_ISDIR(walker->status.st_mode)) {
		watch(scan, walker->path);
	} else if (result > 0 && S_ISREG(walker->status.st_mode)) {
		scan->files++;
		if (!hasher_is_current(scan->database, walker->path, &walker->status, &root))
			scan->phase = SCAN_HASHING;
	}
}

static int hash(struct scan *scan)
{
	struct reference root;
	int result = hasher_step(&scan->hasher, scan->database, scan->walker.path, &root);

	if (result > 0)
		return result;
	scan->hashed_files += result == 0;
	scan->phase = SCAN_WALKING;
	return STEP_MORE;
}

static void end_pass(struct scan *scan)
{
	scan->phase = SCAN_RESTING;
	scan->ended_ns = clock_monotonic_ns();
	if (!scan->changed)
		scan->behind_ns = 0;
	if (scan->passes++ == 0)
		log_info("indexed %" PRIu64 " files, of which %" PRIu64 " were new or changed",
			 scan->files, scan->hashed_files);
}

static void sweep(struct scan *scan)
{
	struct source source;
	int file;

	if (!index_next_source(scan->database, scan->swept_id, &source)) {
		end_pass(scan);
		return;
	}
	scan->swept_id = source.id;
	file = open_without_links(source.path, O_PATH);
	if (file < 0 || !fence_allows(scan->fence, source.path) ||
	    (source.kind == SOURCE_FILE && !stamp_matches(&source.stamp, file)))
		index_drop_source(scan->database, source.id);
	if (file >= 0)
		close(file);
}

int scan_step(struct scan *scan)
{
	uint64_t started_ns = clock_monotonic_ns();

	if (scan->phase == SCAN_HASHING)
		return hash(scan);
	if (scan->phase == SCAN_RESTING)
		begin_pass(scan);
	else if (scan->phase == SCAN_WALKING)
		walk(scan);
	else
		sweep(scan);
	scan->walk_ns += clock_monotonic_ns() - started_ns;
	return scan->phase == SCAN_RESTING ? 0 : STEP_MORE;
}

bool scan_is_catching_up(const struct scan *scan)
{
	return scan->passes == 0 ||
	       (scan->behind_ns != 0 && clock_monotonic_ns() - scan->behind_ns < CATCH_UP_NS);
}
