/* A worker's loop: its queues, its timers, and sleeping when there is nothing to do. */
#include <rte_cycles.h>
#include <sys/prctl.h>
#include <time.h>

#include "dataplane/cache/fetches.h"
#include "dataplane/cache/hits.h"
#include "dataplane/cache/verdicts.h"
#include "dataplane/worker/pipeline.h"
#include "lib/time/clock.h"

/*
 * An idle worker spins briefly, then naps for a fraction of the time that it has been idle. A
 * pause within a flow thus adds little delay, and a quiet link costs few wake-ups.
 */
#define SPIN_NS	       (50 * NS_PER_MICROSECOND)
#define NAP_FRACTION   8
#define LONGEST_NAP_NS (2 * NS_PER_MILLISECOND)
#define TIMER_SLACK_NS 5000

static unsigned receive(struct worker *worker)
{
	struct rte_mbuf *frames[BURST_SIZE];
	unsigned total = 0, count;

	for (unsigned i = 0; i < worker->ingress_count; i++) {
		const struct ingress *ingress = &worker->ingresses[i];

		count = rte_eth_rx_burst(ingress->port->device_id, ingress->queue, frames,
					 BURST_SIZE);
		if (count > 0)
			handle_received(worker, ingress->port, frames, count);
		total += count;
	}
	/* Several workers may feed the inbox, so it gets a turn for each of them. */
	for (unsigned turn = 1; turn < worker->dataplane->worker_count; turn++) {
		count = rte_ring_sc_dequeue_burst(worker->rings.inbox, (void **)frames, BURST_SIZE,
						  NULL);
		if (count == 0)
			break;
		handle_handed_over(worker, frames, count);
		total += count;
	}
	return total;
}

static unsigned tend_fetches(struct worker *worker)
{
	unsigned work = 0;

	if (!rte_ring_empty(worker->rings.verdicts))
		work += take_verdicts(worker);
	if (worker->fetches->count > 0)
		work += resume_serving(worker) + expire_waiters(worker) + expire_fetches(worker);
	if (!rte_ring_empty(worker->again)) {
		struct second_pass passes[BURST_SIZE];
		unsigned count = rte_ring_sc_dequeue_burst_elem(worker->again, passes,
								sizeof(*passes), BURST_SIZE, NULL);

		handle_second_passes(worker, passes, count);
		work += count;
	}
	return work;
}

/* The worker with a port's first queue sends for the threads that have none. */
static unsigned send_for_others(struct worker *worker)
{
	unsigned total = 0;

	for (unsigned i = 0; i < worker->ingress_count; i++) {
		const struct port *port = worker->ingresses[i].port;
		struct egress *egress = &worker->egresses[port->index];

		if (worker->ingresses[i].queue != 0 ||
		    (rte_ring_empty(port->from_control) && rte_ring_empty(port->from_workers)))
			continue;
		total += egress_collect(egress, port->from_control);
		total += egress_collect(egress, port->from_workers);
		worker->ports_waiting |= 1U << port->index;
	}
	return total;
}

static unsigned flush(struct worker *worker)
{
	unsigned progress = 0;

	for (uint32_t ports = worker->ports_waiting; ports; ports &= ports - 1) {
		unsigned port = __builtin_ctz(ports);
		struct egress *egress = &worker->egresses[port];
		uint32_t waiting = egress->count;

		if (waiting > 0)
			egress_flush(egress, worker->now);
		if (egress->count == 0)
			worker->ports_waiting &= ~(1U << port);
		progress += waiting - egress->count;
	}
	return progress;
}

unsigned worker_poll(struct worker *worker, uint64_t now)
{
	unsigned work;

	worker->now = now;
	worker->settings = __atomic_load_n(&worker->dataplane->settings, __ATOMIC_ACQUIRE);
	work = receive(worker);
	work += tend_fetches(worker);
	work += send_for_others(worker);
	work += flush(worker);
	if (worker->ports_deferred)
		work += resume_replies(worker);
	return work;
}

static void nap(struct worker *worker, uint64_t idle_ns)
{
	struct timespec pause = {.tv_nsec = RTE_MIN(idle_ns / NAP_FRACTION, LONGEST_NAP_NS)};

	rte_rcu_qsbr_thread_offline(worker->dataplane->readers, worker->index);
	nanosleep(&pause, NULL);
	rte_rcu_qsbr_thread_online(worker->dataplane->readers, worker->index);
}

int worker_run(void *argument)
{
	struct worker *worker = argument;
	struct dataplane *dataplane = worker->dataplane;
	uint64_t spin_cycles = worker_cycles(worker, SPIN_NS);
	uint64_t now = rte_rdtsc();
	uint64_t last_work = now;

	prctl(PR_SET_TIMERSLACK, TIMER_SLACK_NS);
	rte_rcu_qsbr_thread_register(dataplane->readers, worker->index);
	rte_rcu_qsbr_thread_online(dataplane->readers, worker->index);

	while (!__atomic_load_n(&dataplane->stopping, __ATOMIC_RELAXED)) {
		if (worker_poll(worker, now) > 0) {
			last_work = rte_rdtsc();
			worker->counters.useful_polls++;
			worker->counters.busy_cycles += last_work - now;
			now = last_work;
		} else {
			worker->counters.empty_polls++;
			if (now - last_work > spin_cycles && worker->settings->sleep_when_idle)
				nap(worker, worker_ns(worker, now - last_work));
			now = rte_rdtsc();
		}
		rte_rcu_qsbr_quiescent(dataplane->readers, worker->index);
	}

	rte_rcu_qsbr_thread_offline(dataplane->readers, worker->index);
	rte_rcu_qsbr_thread_unregister(dataplane->readers, worker->index);
	return 0;
}
