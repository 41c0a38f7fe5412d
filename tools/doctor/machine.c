/* What the appliance needs whatever its ports are. */
#include <inttypes.h>
#include <linux/capability.h>
#include <linux/io_uring.h>
#include <sched.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/text/units.h"
#include "tools/doctor/doctor.h"

#define KIB			1024
#define MIB			(UINT64_C(1) << 20)
#define WANTED_UDP_BUFFER_BYTES (4 << 20)

static void check_cpus(struct doctor *doctor)
{
	cpu_set_t allowed;
	int count = sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);

#ifdef __x86_64__
	if (!__builtin_cpu_supports("sse4.2")) {
		doctor_find(doctor, "cpus", VERDICT_PROBLEM,
			    "DPDK needs SSE4.2; give a virtual machine the host's CPU model");
		return;
	}
#endif
	if (count < 2)
		doctor_find(doctor, "cpus", VERDICT_ADVICE,
			    "one CPU, which the worker and the control thread will have to share");
	else
		doctor_find(doctor, "cpus", VERDICT_OK, "%d CPUs", count);
}

static uint64_t read_meminfo(const struct doctor *doctor, const char *label)
{
	return doctor_read_number(doctor, "/proc/meminfo", label, 10, 0);
}

/*
 * A little more than waysided asks for as a bridge with the default settings. The exact figure
 * takes DPDK, which this program does without, so tests/system/test_doctor.py compares the two.
 */
static uint64_t needed_bytes(const struct doctor *doctor)
{
	uint64_t cache_bytes = doctor->memory_bytes;
	uint64_t arena_bytes = cache_bytes + cache_bytes / 16;
	uint64_t index_bytes = MAX(MIN(cache_bytes / 8, 256 * MIB), cache_bytes / 128);
	uint64_t buffer_bytes = 288 * MIB;

	return arena_bytes + index_bytes + buffer_bytes;
}

static void check_memory(struct doctor *doctor)
{
	uint64_t page_bytes = read_meminfo(doctor, "Hugepagesize:") * KIB;
	uint64_t free_pages =
		read_meminfo(doctor, "HugePages_Free:") - read_meminfo(doctor, "HugePages_Rsvd:");
	uint64_t pages = page_bytes ? (needed_bytes(doctor) + page_bytes - 1) / page_bytes : 0;
	uint64_t available_bytes = read_meminfo(doctor, "MemAvailable:") * KIB;
	char cache[SIZE_TEXT_SIZE], needed[SIZE_TEXT_SIZE], available[SIZE_TEXT_SIZE];

	available_bytes += free_pages * page_bytes;
	doctor_find(doctor, "memory",
		    available_bytes < needed_bytes(doctor) ? VERDICT_PROBLEM : VERDICT_OK,
		    "a cache of %s needs about %s, and %s is available",
		    format_size(doctor->memory_bytes, cache),
		    format_size(needed_bytes(doctor), needed),
		    format_size(available_bytes, available));

	if (page_bytes == 0) {
		doctor_find(
			doctor, "hugepages", VERDICT_ADVICE,
			"this kernel has none; ordinary pages are slower, and no PCI card works");
		return;
	}
	doctor_find(doctor, "hugepages", free_pages < pages ? VERDICT_ADVICE : VERDICT_OK,
		    "about %" PRIu64 " are needed, and %" PRIu64 " are free%s", pages, free_pages,
		    free_pages < pages ? "; ordinary pages work, but are slower" : "");
	if (free_pages < pages)
		doctor_cure(doctor, "sudo sysctl vm.nr_hugepages=%" PRIu64,
			    read_meminfo(doctor, "HugePages_Total:") - free_pages + pages);
}

static void check_privileges(struct doctor *doctor)
{
	uint64_t wanted = UINT64_C(1) << CAP_NET_ADMIN | UINT64_C(1) << CAP_NET_RAW;
	uint64_t held = doctor_read_number(doctor, "/proc/self/status", "CapEff:", 16, 0);

	if ((held & wanted) == wanted) {
		doctor_find(doctor, "privileges", VERDICT_OK, "this user may open interfaces");
		return;
	}
	doctor_find(doctor, "privileges", VERDICT_ADVICE,
		    "waysided needs CAP_NET_ADMIN and CAP_NET_RAW, which this user lacks");
	doctor_cure(doctor, "sudo systemctl start waysided");
}

static void check_driver(struct doctor *doctor, const char *check, const char *pattern,
			 const char *package)
{
	if (doctor_has(doctor, pattern)) {
		doctor_find(doctor, check, VERDICT_OK, "DPDK's driver is installed");
		return;
	}
	doctor_find(doctor, check, VERDICT_ADVICE, "DPDK's driver for Linux interfaces is missing");
	doctor_cure(doctor, "sudo apt-get install %s", package);
}

static void check_io_uring(struct doctor *doctor)
{
	struct io_uring_params parameters = {0};
	long ring = syscall(SYS_io_uring_setup, 1, &parameters);

	if (ring < 0) {
		doctor_find(doctor, "io_uring", VERDICT_ADVICE,
			    "not allowed here; the disk tier will use threads");
		return;
	}
	close((int)ring);
	doctor_find(doctor, "io_uring", VERDICT_OK, "the disk tier can use it");
}

static void check_udp_buffers(struct doctor *doctor)
{
	uint64_t bytes = doctor_read_number(doctor, "/proc/sys/net/core/rmem_max", "", 10, 0);
	char size[SIZE_TEXT_SIZE];

	/* Network namespaces other than the first do not show it on every kernel. */
	if (bytes == 0)
		return;
	doctor_find(doctor, "udp", bytes < WANTED_UDP_BUFFER_BYTES ? VERDICT_ADVICE : VERDICT_OK,
		    "a socket may buffer %s%s", format_size(bytes, size),
		    bytes < WANTED_UDP_BUFFER_BYTES ? ", which slows clients on fast links" : "");
	if (bytes < WANTED_UDP_BUFFER_BYTES)
		doctor_cure(doctor, "sudo sysctl net.core.rmem_max=%d", WANTED_UDP_BUFFER_BYTES);
}

#define DRIVER(name) "/usr/{,local/}lib{,64,/*}/dpdk/pmds-*/librte_net_" name ".so*"

void doctor_check_machine(struct doctor *doctor)
{
	check_cpus(doctor);
	check_memory(doctor);
	check_privileges(doctor);
	check_driver(doctor, "af_xdp", DRIVER("af_xdp"), "librte-net-af-xdp23");
	check_driver(doctor, "af_packet", DRIVER("af_packet"), "librte-net-af-packet23");
	check_io_uring(doctor);
	check_udp_buffers(doctor);
}
