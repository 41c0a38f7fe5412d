#include "control/startup/memory.h"

#include <sys/mman.h>

#include "control/services.h"
#include "control/startup/plan.h"
#include "lib/error/log.h"
#include "lib/text/units.h"

/* The EAL's and the drivers' own allocations, and what alignment wastes between ours. */
#define HEAP_MARGIN_BYTES (32 << 20)

/* A line of /proc/meminfo, in its own unit. 0 if there is none. */
static uint64_t read_meminfo(const char *label)
{
	FILE *file = fopen("/proc/meminfo", "re");
	uint64_t value = 0;
	char line[128];

	if (!file)
		return 0;
	while (fgets(line, sizeof(line), file))
		if (strncmp(line, label, strlen(label)) == 0)
			value = strtoull(line + strlen(label), NULL, 10);
	fclose(file);
	return value;
}

static uint64_t pages_for(size_t bytes, uint64_t page_size)
{
	return (bytes + page_size - 1) / page_size;
}

/* Returns 0 if there are enough, or else says what is missing. */
static int find_huge_pages(const struct memory_plan *plan, struct error *error)
{
	uint64_t page_size = read_meminfo("Hugepagesize:") * 1024;
	uint64_t free_pages = read_meminfo("HugePages_Free:") - read_meminfo("HugePages_Rsvd:");
	uint64_t taken = read_meminfo("HugePages_Total:") - free_pages;
	uint64_t needed;
	void *trial;

	if (page_size == 0)
		return error_set(error, ENOTSUP,
				 "this kernel has no huge pages. Set hugepages = off.");
	needed = pages_for(plan->heap_bytes, page_size) + pages_for(plan->arena_bytes, page_size);
	if (needed > free_pages)
		return error_set(
			error, ENOMEM,
			"it needs %" PRIu64 " huge pages, and %" PRIu64 " are free. Reserve them "
			"with `sysctl vm.nr_hugepages=%" PRIu64 "`, or set hugepages = off.",
			needed, free_pages, needed + taken);

	trial = mmap(NULL, needed * page_size, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB, -1, 0);
	if (trial == MAP_FAILED)
		return error_set(
			error, EPERM,
			"it needs %" PRIu64 " huge pages, which are free, but this process may "
			"not have them. Raise its container's limit, or set hugepages = off.",
			needed);
	munmap(trial, needed * page_size);
	return 0;
}

/* Ordinary pages are only taken as the cache fills, so too many would kill it much later. */
static int find_ordinary_pages(const struct config *config, const struct memory_plan *plan,
			       struct error *error)
{
	uint64_t total = read_meminfo("MemTotal:") * 1024;
	char needed[SIZE_TEXT_SIZE], present[SIZE_TEXT_SIZE];

	if (total == 0 || plan->heap_bytes + plan->arena_bytes <= total)
		return 0;
	return config_fail(config, "cache", "memory", error,
			   "with its tables and buffers that takes %s, and this machine has %s",
			   format_size(plan->heap_bytes + plan->arena_bytes, needed),
			   format_size(total, present));
}

int memory_plan(const struct config *config, struct memory_plan *plan, struct error *error)
{
	struct dataplane_parameters parameters;

	plan_dataplane(config, &parameters);
	*plan = (struct memory_plan){
		.heap_bytes = dataplane_heap_bytes(&parameters) + services_heap_bytes(config) +
			      HEAP_MARGIN_BYTES,
		.arena_bytes = store_arena_bytes(parameters.capacity_bytes),
	};
	if (config->appliance.hugepages != CONFIG_HUGEPAGES_OFF) {
		plan->huge_pages = find_huge_pages(plan, error) == 0;
		if (plan->huge_pages)
			return 0;
		config_blame(config, "cache", "memory", error);
		if (config->appliance.hugepages == CONFIG_HUGEPAGES_ON)
			return -ENOMEM;
		log_warning("using ordinary pages, which are slower. %s", error->message);
	}
	return find_ordinary_pages(config, plan, error);
}

void memory_report(const struct memory_plan *plan, struct bounds *report)
{
	char arena[SIZE_TEXT_SIZE], heap[SIZE_TEXT_SIZE];

	bounds_add(report, "memory",
		   json_pack("{s:I, s:I, s:b}", "object_bytes", (json_int_t)plan->arena_bytes,
			     "table_bytes", (json_int_t)plan->heap_bytes, "huge_pages",
			     plan->huge_pages),
		   "memory: %s for objects and %s for tables and buffers, on %s pages",
		   format_size(plan->arena_bytes, arena), format_size(plan->heap_bytes, heap),
		   plan->huge_pages ? "huge" : "ordinary");
}
