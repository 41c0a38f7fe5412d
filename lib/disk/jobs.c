#include "lib/disk/jobs.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "lib/time/clock.h"

STAILQ_HEAD(job_queue, disk_job);

struct disk_jobs {
	int wake_fd;
	unsigned unreaped;

	pthread_mutex_t lock; /* over what follows; never held across a job */
	pthread_cond_t started;
	pthread_cond_t ran;
	struct job_queue waiting;
	struct job_queue finished;
	bool stopping;

	unsigned thread_count;
	pthread_t threads[];
};

static void *run_jobs(void *argument)
{
	struct disk_jobs *jobs = argument;

	pthread_mutex_lock(&jobs->lock);
	while (!jobs->stopping) {
		struct disk_job *job = STAILQ_FIRST(&jobs->waiting);

		if (!job) {
			pthread_cond_wait(&jobs->started, &jobs->lock);
			continue;
		}
		STAILQ_REMOVE_HEAD(&jobs->waiting, link);
		pthread_mutex_unlock(&jobs->lock);
		job->result = job->run(job);
		pthread_mutex_lock(&jobs->lock);
		job->has_run = true;
		if (STAILQ_EMPTY(&jobs->finished))
			eventfd_write(jobs->wake_fd, 1);
		STAILQ_INSERT_TAIL(&jobs->finished, job, link);
		pthread_cond_signal(&jobs->ran);
	}
	pthread_mutex_unlock(&jobs->lock);
	return NULL;
}

static void start_threads(struct disk_jobs *jobs, unsigned count)
{
	sigset_t all, previous;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &previous);
	while (jobs->thread_count < count &&
	       pthread_create(&jobs->threads[jobs->thread_count], NULL, run_jobs, jobs) == 0)
		pthread_setname_np(jobs->threads[jobs->thread_count++], "wayside-disk");
	pthread_sigmask(SIG_SETMASK, &previous, NULL);
}

struct disk_jobs *disk_jobs_create(unsigned thread_count, int wake_fd)
{
	struct disk_jobs *jobs = calloc(1, sizeof(*jobs) + thread_count * sizeof(pthread_t));

	if (!jobs)
		return NULL;
	jobs->wake_fd = wake_fd;
	pthread_mutex_init(&jobs->lock, NULL);
	pthread_cond_init(&jobs->started, NULL);
	pthread_cond_init(&jobs->ran, NULL);
	STAILQ_INIT(&jobs->waiting);
	STAILQ_INIT(&jobs->finished);
	start_threads(jobs, thread_count);
	if (jobs->thread_count < thread_count) {
		disk_jobs_free(jobs);
		return NULL;
	}
	return jobs;
}

void disk_jobs_free(struct disk_jobs *jobs)
{
	if (!jobs)
		return;
	pthread_mutex_lock(&jobs->lock);
	jobs->stopping = true;
	pthread_cond_broadcast(&jobs->started);
	pthread_mutex_unlock(&jobs->lock);
	for (unsigned i = 0; i < jobs->thread_count; i++)
		pthread_join(jobs->threads[i], NULL);
	pthread_cond_destroy(&jobs->ran);
	pthread_cond_destroy(&jobs->started);
	pthread_mutex_destroy(&jobs->lock);
	free(jobs);
}

void disk_jobs_start(struct disk_jobs *jobs, struct disk_job *job)
{
	jobs->unreaped++;
	job->has_run = false;
	pthread_mutex_lock(&jobs->lock);
	STAILQ_INSERT_TAIL(&jobs->waiting, job, link);
	pthread_mutex_unlock(&jobs->lock);
	pthread_cond_signal(&jobs->started);
}

int disk_jobs_wait(struct disk_jobs *jobs, const struct disk_job *job, unsigned timeout_ms)
{
	uint64_t deadline_ns = clock_monotonic_ns() + timeout_ms * NS_PER_MILLISECOND;
	struct timespec deadline = {deadline_ns / NS_PER_SECOND, deadline_ns % NS_PER_SECOND};
	int waited = 0;

	pthread_mutex_lock(&jobs->lock);
	while (!job->has_run && waited == 0)
		waited =
			pthread_cond_clockwait(&jobs->ran, &jobs->lock, CLOCK_MONOTONIC, &deadline);

	int result = job->has_run ? job->result : -ETIMEDOUT;

	pthread_mutex_unlock(&jobs->lock);
	return result;
}

void disk_jobs_reap(struct disk_jobs *jobs)
{
	if (disk_jobs_idle(jobs))
		return;
	pthread_mutex_lock(&jobs->lock);

	struct disk_job *job = STAILQ_FIRST(&jobs->finished);

	STAILQ_INIT(&jobs->finished);
	pthread_mutex_unlock(&jobs->lock);
	while (job) {
		struct disk_job *next = STAILQ_NEXT(job, link);

		jobs->unreaped--;
		job->done(job);
		job = next;
	}
}

bool disk_jobs_idle(const struct disk_jobs *jobs)
{
	return jobs->unreaped == 0;
}
