/* Carries out the scheme's routes: passes requests on, and brings the objects back. */
#pragma once

#include "control/cluster/membership.h"
#include "control/cluster/transfers.h"

/* A client's miss that a worker has claimed. */
void relay_recall(struct cluster *cluster, const struct recall *recall);

/* As transfer_open(), but counts a refusal. The second has the scheme route it. */
struct transfer *relay_open(struct cluster *cluster, const struct scheme_request *request,
			    enum transfer_purpose purpose);
void relay_route(struct cluster *cluster, struct transfer *transfer);

/* The host calls of these names; `request` holds a pull's GUOID, origin and note. */
void relay_resume(struct cluster *cluster, uint64_t request_id, struct scheme_route route,
		  const uint8_t *note);
void relay_pull(struct cluster *cluster, const struct scheme_request *request, member_id from);

/* Asks again for what is missing, and gives up on what is overdue. */
void relay_tick(struct cluster *cluster, uint64_t now_us);

/* Ends a transfer whose bytes have been checked against its name, or one that has failed. */
void relay_deliver(struct cluster *cluster, struct transfer *transfer);
void relay_fail(struct cluster *cluster, struct transfer *transfer);

/* Whether a complete transfer's bytes match its name. Counts those that do not. */
bool relay_verify(struct cluster *cluster, const struct transfer *transfer);
