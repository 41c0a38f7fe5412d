#include "tools/disk/handover.h"

#include <openssl/evp.h>
#include <unistd.h>

#include "tools/cli/client.h"

#define BUSY_PAUSE_US 10000
#define BUSY_TRIES    (CLI_TIMEOUT_S * 1000000 / BUSY_PAUSE_US)

/* Returns whether the appliance was too busy for it. */
static bool try_once(struct handover *handover, json_t *request)
{
	json_t *reply = cli_request(json_incref(request), CLI_TIMEOUT_S, &handover->error);
	const char *outcome = json_string_value(json_object_get(reply, "outcome"));
	bool busy = false;

	if (!reply)
		handover->failed = true;
	else if (!outcome || strcmp(outcome, "declined") == 0)
		handover->declined++;
	else if (strcmp(outcome, "busy") == 0)
		busy = true;
	else if (strcmp(outcome, "held") == 0)
		handover->held++;
	else
		handover->stored++;
	json_decref(reply);
	return busy;
}

void hand_over(void *context, const struct fetch *fetch)
{
	struct handover *handover = context;
	unsigned char text[(OTP_MAX_OBJECT_SIZE + 2) / 3 * 4 + 1];

	if (handover->failed)
		return;
	EVP_EncodeBlock(text, fetch->bytes, fetch->size);

	json_t *request = json_pack("{ss ss si}", "command", "cache put", "data", text, "priority",
				    handover->priority);

	for (unsigned tries = 1; try_once(handover, request); tries++) {
		if (tries == BUSY_TRIES) {
			handover->failed = true;
			error_format(&handover->error,
				     "the appliance's disk has taken nothing for %d s. "
				     "Its log may say why.",
				     CLI_TIMEOUT_S);
			break;
		}
		usleep(BUSY_PAUSE_US);
	}
	json_decref(request);
}
