#include "tools/sim/acme_experiments.h"

const struct sim_experiment sim_acme_experiments[] = {
	{"acme-switch", "ACME and its experts, on a load that favours LRU and then SIZE",
	 sim_acme_switch},
	{"acme-chain", "two caches in a row, both LRU or both ACME; takes a --trace too",
	 sim_acme_chain},
	{0},
};
