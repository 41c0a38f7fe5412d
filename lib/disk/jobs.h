/* Threads for calls that may block. Every function is for the one thread that owns the pool. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* The structure that holds `pointer` as its `member`. */
#define disk_container_of(pointer, type, member) \
	((type *)((char *)(pointer)-offsetof(type, member)))

struct disk_job {
	int (*run)(struct disk_job *job);   /* on one of the pool's threads */
	void (*done)(struct disk_job *job); /* then on the owner's, which may free the job */
	int result;			    /* what `run` returned */
	bool has_run;
	STAILQ_ENTRY(disk_job) link;
};

struct disk_jobs;

/* The eventfd `wake_fd` is raised when there are jobs to reap. Returns NULL on failure. */
struct disk_jobs *disk_jobs_create(unsigned thread_count, int wake_fd);

/* The pool must be idle. */
void disk_jobs_free(struct disk_jobs *jobs);

void disk_jobs_start(struct disk_jobs *jobs, struct disk_job *job);

/* Waits until a started job has run, and returns its result or -ETIMEDOUT. Reaps nothing. */
int disk_jobs_wait(struct disk_jobs *jobs, const struct disk_job *job, unsigned timeout_ms);

/* Calls `done` for the jobs that have run. */
void disk_jobs_reap(struct disk_jobs *jobs);

/* Whether every job that was started has been reaped. */
bool disk_jobs_idle(const struct disk_jobs *jobs);
