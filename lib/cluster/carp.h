/* Hash routing as in CARP: every object has one owner, to which all misses for it go. */
#pragma once

#include "lib/cluster/scheme.h"

/* Every member on the way keeps the object ("H&C"). */
extern const struct scheme carp_all_scheme;
/* Only the owner keeps it ("HNC"). */
extern const struct scheme carp_owner_scheme;

/*
 * The living member that scores highest for the object, so that one member's coming or going moves
 * only that member's objects. MEMBER_NONE if none lives.
 */
member_id carp_owner_of(const struct members *members, const struct guoid *guoid);
