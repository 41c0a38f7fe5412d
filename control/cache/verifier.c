#include "control/cache/verifier.h"

#include <pthread.h>
#include <stdlib.h>

#include "lib/digest/pair.h"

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

static struct job *job_at(const struct verifier *verifier, uint64_t number)
{
	return &verifier->jobs[number % verifier->capacity];
}

static void finish(struct job *job, const struct guoid *actual)
{
	__atomic_store_n(&job->state,
			 guoid_equal(actual, &job->buffer->guoid) ? JOB_MATCHES : JOB_DIFFERS,
			 __ATOMIC_RELEASE);
}

/* Two objects are hashed faster together than one after the other. `second` may be NULL. */
static void do_jobs(struct job *first, struct job *second)
{
	struct digest_job digests[2] = {{.data = first->buffer->data, .size = first->buffer->size}};

	if (second) {
		digests[1] = (struct digest_job){.data = second->buffer->data,
						 .size = second->buffer->size};
		digest_pair(digests);
		finish(second, &digests[1].guoid);
	} else {
		guoid_compute(&digests[0].guoid, digests[0].data, digests[0].size);
	}
	finish(first, &digests[0].guoid);
}

/* NULL if none is waiting. With threads, the caller holds the lock. */
static struct job *claim(struct verifier *verifier)
{
	return verifier->claimed < verifier->submitted ? job_at(verifier, verifier->claimed++)
						       : NULL;
}

static void *run_thread(void *argument)
{
	struct verifier *verifier = argument;

	pthread_mutex_lock(&verifier->lock);
	while (!verifier->stopping) {
		struct job *first = claim(verifier);
		struct job *second = claim(verifier);

		if (!first) {
			pthread_cond_wait(&verifier->has_work, &verifier->lock);
			continue;
		}
		pthread_mutex_unlock(&verifier->lock);
		do_jobs(first, second);
		pthread_mutex_lock(&verifier->lock);
	}
	pthread_mutex_unlock(&verifier->lock);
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
		object_buffer_return(job_at(verifier, verifier->collected)->buffer);
	free(verifier->jobs);
	free(verifier);
}

void verifier_submit(struct verifier *verifier, struct object_buffer **buffers, unsigned count)
{
	if (count == 0)
		return;
	pthread_mutex_lock(&verifier->lock);
	for (unsigned i = 0; i < count; i++)
		*job_at(verifier, verifier->submitted++) = (struct job){buffers[i], JOB_PENDING};
	pthread_cond_broadcast(&verifier->has_work);
	pthread_mutex_unlock(&verifier->lock);
}

unsigned verifier_collect(struct verifier *verifier, verifier_result *result, void *context)
{
	unsigned count = 0;

	for (; verifier->collected < verifier->submitted; verifier->collected++, count++) {
		struct job *job = job_at(verifier, verifier->collected);
		enum job_state state;

		/* Hashed only now, so that the store copies it while it is in the CPU's cache. */
		if (verifier->thread_count == 0 && verifier->claimed == verifier->collected) {
			verifier->claimed++;
			do_jobs(job, claim(verifier));
		}
		state = __atomic_load_n(&job->state, __ATOMIC_ACQUIRE);
		if (state == JOB_PENDING)
			break;
		result(context, job->buffer, state == JOB_MATCHES);
	}
	return count;
}
