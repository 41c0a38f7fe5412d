/* One program for all of the dataplane's tests, since DPDK can only be started once. */
#include <rte_eal.h>

#include "tests/unit/dataplane/rig.h"

int main(int argc, char **argv)
{
	const char *arguments[] = {
		argv[0],	  "--no-huge",		"-m512", "--no-pci", "--no-shconf",
		"--no-telemetry", "--log-level=*:error"};
	int failed;

	if (rte_eal_init(RTE_DIM(arguments), (char **)arguments) < 0)
		return EXIT_FAILURE;
	failed = test_threads();
	if (argc < 2 || strcmp(argv[1], "--threads-only") != 0)
		failed += test_frames() + test_replies() + test_store() + test_waits();
	rte_eal_cleanup();
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
