/* The socket commands behind `wayside cache verify` and `wayside cache warm`. */
#include <errno.h>
#include <openssl/evp.h>

#include "control/disk/tier.h"
#include "control/socket/socket.h"
#include "lib/disk/report.h"

#define BASE64_SIZE(bytes) (((bytes) + 2) / 3 * 4)

static int verify(void *context, struct control_call *call, struct error *error)
{
	struct disk_tier *tier = context;

	if (!tier)
		return error_set(error, ENOENT,
				 "this appliance has no disk tier. Set [cache] disk; if that is "
				 "set, the log says why.");
	if (!json_is_false(json_object_get(call->request, "start")))
		disk_store_scrub(tier->store);

	json_object_update_new(call->reply, disk_scrub_report(tier->store));
	return 0;
}

/* `bytes` has room for two more than an object, since padding decodes to zeros. */
static int decode_data(const char *text, uint8_t *bytes, uint32_t *size, struct error *error)
{
	size_t length = strlen(text);
	int decoded = -1;
	size_t padding = length - strcspn(text, "=");

	if (padding <= 2 && length <= BASE64_SIZE(OTP_MAX_OBJECT_SIZE))
		decoded = EVP_DecodeBlock(bytes, (const uint8_t *)text, length);
	decoded -= padding;
	if (decoded <= 0 || decoded > (int)OTP_MAX_OBJECT_SIZE)
		return error_set(error, EINVAL, "\"data\" must be 1 to 65,536 bytes in base64.");
	*size = decoded;
	return 0;
}

/* The name is computed here, so nobody can put wrong bytes under one. */
static int parse_object(const struct control_call *call, uint8_t *bytes,
			struct cache_object *object, struct error *error)
{
	const char *text = "";
	uint64_t priority = 0;

	*object = (struct cache_object){.data = bytes, .source = SOURCE_ORIGIN};
	if (control_call_text(call, "data", &text, error) < 0 ||
	    control_call_count(call, "priority", 0, OTP_MAX_PRIORITY, &priority, error) < 0 ||
	    decode_data(text, bytes, &object->size, error) < 0)
		return -EINVAL;
	object->priority = priority;
	guoid_compute(&object->guoid, bytes, object->size);
	return 0;
}

static void describe(struct control_call *call, const struct guoid *guoid, const char *outcome)
{
	char text[GUOID_TEXT_SIZE];

	json_object_set_new(call->reply, "guoid", json_string(guoid_format(guoid, text)));
	json_object_set_new(call->reply, "outcome", json_string(outcome));
}

static int put_in_memory(void *context, struct control_call *call, struct error *error)
{
	struct cache *cache = context;
	uint8_t bytes[OTP_MAX_OBJECT_SIZE + 2];
	struct cache_object object;

	if (parse_object(call, bytes, &object, error) < 0)
		return -EINVAL;
	if (cache_size_of(cache, &object.guoid) > 0)
		describe(call, &object.guoid, "held");
	else
		describe(call, &object.guoid, cache_offer(cache, &object) ? "stored" : "declined");
	return 0;
}

/* Memory is left to what is in use now. */
static int put_on_disk(void *context, struct control_call *call, struct error *error)
{
	static const char *const outcomes[] = {
		[DISK_STORED] = "stored",
		[DISK_ALREADY_HELD] = "held",
		[DISK_DECLINED] = "declined",
		[DISK_BUSY] = "busy",
	};
	struct disk_tier *tier = context;
	uint8_t bytes[OTP_MAX_OBJECT_SIZE + 2];
	struct cache_object object;

	if (parse_object(call, bytes, &object, error) < 0)
		return -EINVAL;

	enum disk_outcome outcome =
		disk_store_insert(tier->store, &(struct disk_object){object.guoid, bytes,
								     object.size, object.priority});

	if (outcome == DISK_FAILING)
		return error_set(error, EIO,
				 "the appliance cannot write to its disk. Its log says why.");
	if (outcome == DISK_OVER_DAILY_LIMIT)
		return error_set(
			error, EDQUOT,
			"disk_daily_writes is used up. Raise it, or wait until midnight UTC.");
	describe(call, &object.guoid, outcomes[outcome]);
	return 0;
}

int disk_commands_register(struct appliance *appliance, struct disk_tier *tier)
{
	int result = control_socket_register(appliance->server, "cache verify", verify, tier);

	if (result < 0)
		return result;
	if (tier)
		return control_socket_register(appliance->server, "cache put", put_on_disk, tier);
	return control_socket_register(appliance->server, "cache put", put_in_memory,
				       appliance->cache);
}
