/*
 * Prefix partitions (Mohtashamzadeh): each partition caches for the origins that its own clients
 * use most, and spreads their objects over its members. See docs/partitions.md.
 */
#pragma once

#include "lib/cluster/scheme.h"

extern const struct scheme partition_scheme;
