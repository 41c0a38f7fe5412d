#include "control/cache/verifier.h"

#include <pthread.h>
#include <stdlib.h>

enum job_state {
	JOB_PENDING,
	JOB_MATCHES,
	JOB_DIFFERS,
};

struct job {
	struct object_buffer *buffer;
	enum job_state state;
};

/* A queue: [collected, claimed) are being hashed or done, [claimed, submitted) wait. */
struct verifier {
	pthread_mutex_t lock;
	pthread_cond_t has_work;
	uint64_t collected, claimed, submitted;
	bool stopping;
	unsigned capacity;
	struct job *jobs;
	unsigned thread_count;
	pthread_t threads[];
};

static void do_job(struct job *job)
{
	const struct object_buffer *buffer = job->buffer;
	bool matches = guoid_matches(&buffer->guoid, buffer->data, buffer->size);

	__atomic_store_n(&job->state, matches ? JOB_MATCHES : JOB_DIFFERS, __ATOMIC_RELEASE);
}

/* Waits for a job. NULL means that the verifier is stopping. */
static struct job *claim(struct verifier *verifier)
{
	struct job *job = NULL;

	pthread_mutex_lock(&verifier->lock);
	while (!verifier->stopping && verifier->claimed == verifier->submitted)
		pthread_cond_wait(&verifier->has_work, &verifier->lock);
	if (!verifier->stopping)
		job = &verifier->jobs[verifier->claimed++ % verifier->capacity];
	pthread_mutex_unlock(&verifier->lock);
	return job;
}

static void *run_thread(void *verifier)
{
	struct job *job;

	while ((job = claim(verifier)))
		do_job(job);
	return NULL;
}

struct verifier *verifier_create(unsigned thread_count, const cpu_set_t *cpus, unsigned capacity)
{
	struct verifier *verifier = calloc(1, sizeof(*verifier) + thread_count * sizeof(pthread_t));

	if (!verifier)
		return NULL;
	pthread_mutex_init(&verifier->lock, NULL);
	pthread_cond_init(&verifier->has_work, NULL);
	verifier->capacity = capacity;
	verifier->jobs = calloc(capacity, sizeof(struct job));

	while (verifier->jobs && verifier->thread_count < thread_count) {
		pthread_t *thread = &verifier->threads[verifier->thread_count];

		if (pthread_create(thread, NULL, run_thread, verifier) != 0)
			break;
		pthread_setaffinity_np(*thread, sizeof(*cpus), cpus);
		pthread_setname_np(*thread, "verifier");
		verifier->thread_count++;
	}
	if (!verifier->jobs || verifier->thread_count < thread_count) {
		verifier_free(verifier);
		return NULL;
	}
	return verifier;
}

void verifier_free(struct verifier *verifier)
{
	if (!verifier)
		return;
	pthread_mutex_lock(&verifier->lock);
	verifier->stopping = true;
	pthread_cond_broadcast(&verifier->has_work);
	pthread_mutex_unlock(&verifier->lock);
	for (unsigned i = 0; i < verifier->thread_count; i++)
		pthread_join(verifier->threads[i], NULL);

	for (; verifier->jobs && verifier->collected < verifier->submitted; verifier->collected++)
		object_buffer_return(
			verifier->jobs[verifier->collected % verifier->capacity].buffer);
	free(verifier->jobs);
	free(verifier);
}

void verifier_submit(struct verifier *verifier, struct object_buffer **buffers, unsigned count)
{
	if (count == 0)
		return;
	pthread_mutex_lock(&verifier->lock);
	for (unsigned i = 0; i < count; i++)
		verifier->jobs[verifier->submitted++ % verifier->capacity] =
			(struct job){buffers[i], JOB_PENDING};
	pthread_cond_broadcast(&verifier->has_work);
	pthread_mutex_unlock(&verifier->lock);
}

unsigned verifier_collect(struct verifier *verifier, verifier_result *result, void *context)
{
	unsigned count = 0;

	for (; verifier->collected < verifier->submitted; verifier->collected++, count++) {
		struct job *job = &verifier->jobs[verifier->collected % verifier->capacity];
		enum job_state state;

		/* Hashed only now, so that the store copies it while it is in the CPU's cache. */
		if (verifier->thread_count == 0)
			do_job(job);
		state = __atomic_load_n(&job->state, __ATOMIC_ACQUIRE);
		if (state == JOB_PENDING)
			break;
		result(context, job->buffer, state == JOB_MATCHES);
	}
	return count;
}
