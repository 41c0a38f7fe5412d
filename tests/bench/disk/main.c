#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/error/error.h"
#include "lib/time/clock.h"
#include "tests/bench/disk/measures.h"

void print_rate(uint64_t bytes, uint64_t started_ns)
{
	printf("{\"gb_per_second\": %f}\n", (double)bytes / (clock_monotonic_ns() - started_ns));
}

static uint32_t number(const char *text)
{
	return strtoul(text, NULL, 10);
}

int main(int argc, char **argv)
{
	if (argc == 5 && strcmp(argv[1], "fill") == 0) {
		fill_store(argv[2], number(argv[3]), number(argv[4]));
	} else if (argc == 3 && strcmp(argv[1], "recover") == 0) {
		measure_recovery(argv[2]);
	} else if (argc == 6 && strcmp(argv[1], "store") == 0) {
		measure_store(argv[2], number(argv[3]), number(argv[4]), argv[5]);
	} else if (argc >= 3 && strcmp(argv[1], "disk") == 0) {
		measure_disk(argv + 2, argc - 2);
	} else if (argc == 3 && strcmp(argv[1], "sha256") == 0) {
		measure_sha256(number(argv[2]));
	} else {
		fprintf(stderr, "usage: wayside-disk-bench fill DIR COUNT SIZE | recover DIR |\n"
				"       store DIR COUNT SIZE io_uring|threads | disk FILE... | "
				"sha256 SIZE\n");
		return EXIT_USAGE;
	}
	return EXIT_SUCCESS;
}
