#include "tools/serve/origin.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/cloud/update.h"

#define AMPLIFICATION_LIMIT 3U

/* A request, and the object that answers it. */
struct exchange {
	const struct datagram *request;
	struct ip_address client;
	uint64_t now_s;
	struct object_place place;
	uint64_t segments;
};

int origin_listen(struct origin *origin, const union endpoint *local, struct error *error)
{
	origin->file = -1;
	if (token_secret_init(&origin->secret, origin->key) < 0)
		return error_set(error, ENOMEM, "out of memory");
	return otp_socket_listen(&origin->socket, local, error);
}

static uint64_t fresh_token(const struct origin *origin, const struct exchange *exchange)
{
	return token_issue(&origin->secret, &exchange->client, exchange->now_s);
}

static bool may_send(const struct origin *origin, const struct exchange *exchange, size_t size)
{
	const struct datagram *request = exchange->request;

	return size <= AMPLIFICATION_LIMIT * (sizeof(request->header) + request->size) ||
	       token_is_valid(&origin->secret, &exchange->client, request->header.token,
			      exchange->now_s);
}

static void refuse(struct origin *origin, const struct exchange *exchange, enum otp_status status)
{
	struct otp_header nack = exchange->request->header;

	nack.type = nack.type == OTP_REQUEST ? OTP_NACK : OTP_NAME_NACK;
	nack.flags = nack.hops = 0;
	nack.aux = status;
	nack.token = status == OTP_RETRY || nack.type == OTP_NAME_NACK
			     ? fresh_token(origin, exchange)
			     : 0;
	otp_socket_send(origin->socket, &exchange->request->path, &nack, NULL, 0);
}

static void close_file(struct origin *origin)
{
	if (origin->file >= 0)
		close(origin->file);
	origin->file = -1;
}

/* A client that has met wrong bytes sets NO_CACHE; the file may have changed unnoticed. */
static bool wants_check(const struct exchange *exchange)
{
	return exchange->request->header.flags & OTP_NO_CACHE && exchange->segments & 1 &&
	       exchange->place.source.kind != SOURCE_PRIVATE_BODY;
}

/* Reads the segments into origin->object. Returns 0, -ESTALE, or -EBUSY if short of resources. */
static int read_object(struct origin *origin, const struct exchange *exchange)
{
	const struct object_place *place = &exchange->place;
	bool check = wants_check(exchange);
	uint32_t start = __builtin_ctzll(exchange->segments) * OTP_SEGMENT_SIZE;
	uint32_t end = (OTP_MAX_SEGMENTS - __builtin_clzll(exchange->segments)) * OTP_SEGMENT_SIZE;
	uint32_t size = (check ? place->size : MIN(end, place->size)) - start;

	if (place->bytes) {
		memcpy(origin->object, place->bytes, place->size);
		return 0;
	}
	if (origin->file < 0 || origin->file_source != place->source.id) {
		close_file(origin);
		origin->file = open_without_links(place->source.path, O_RDONLY);
		origin->file_source = place->source.id;
		if (origin->file < 0)
			return errno == EMFILE || errno == ENFILE || errno == ENOMEM ? -EBUSY
										     : -ESTALE;
	}
	if (pread(origin->file, origin->object + start, size, (off_t)(place->offset + start)) !=
		    size ||
	    (place->source.kind == SOURCE_FILE &&
	     !stamp_matches(&place->source.stamp, origin->file)) ||
	    (check && !guoid_matches(&exchange->request->header.guoid, origin->object, size)))
		return -ESTALE;
	return 0;
}

/* A fragment passes no appliance's cache, so the route's MTU limits what the client allows. */
static uint32_t segments_per_datagram(struct origin *origin, const struct exchange *exchange)
{
	uint32_t allowed = otp_datagram_segments(&exchange->request->header);

	if (allowed == 1)
		return 1;
	if (origin->measured_s != exchange->now_s ||
	    !ip_address_equal(&origin->measured_peer, &exchange->client)) {
		origin->measured_s = exchange->now_s;
		origin->measured_peer = exchange->client;
		origin->measured_segments =
			endpoint_datagram_segments(&exchange->request->path.peer);
	}
	return MIN(allowed, origin->measured_segments);
}

static void send_segments(struct origin *origin, const struct exchange *exchange)
{
	const struct otp_header *request = &exchange->request->header;
	struct otp_header data = otp_header_make(OTP_DATA, &request->guoid);
	uint32_t stride = segments_per_datagram(origin, exchange) * OTP_SEGMENT_SIZE;
	uint32_t start = otp_offset(request);
	uint32_t end = MIN(start + __builtin_popcountll(exchange->segments) * OTP_SEGMENT_SIZE,
			   exchange->place.size);

	if (!may_send(origin, exchange,
		      end - start + howmany(end - start, stride) * sizeof(data))) {
		refuse(origin, exchange, OTP_RETRY);
		return;
	}
	if (origin->private || exchange->place.source.kind == SOURCE_PRIVATE_BODY)
		data.flags = OTP_NO_CACHE;
	data.priority = request->priority;
	data.request_id = request->request_id;
	data.length = htobe32(exchange->place.size);
	for (uint32_t at = start; at < end; at += stride) {
		data.offset = htobe32(at);
		otp_socket_send(origin->socket, &exchange->request->path, &data,
				origin->object + at, MIN(stride, end - at));
	}
}

/* Tries each source that has the object. Returns 0 or the status of a NACK. */
static int load(struct origin *origin, struct exchange *exchange)
{
	const struct otp_header *request = &exchange->request->header;
	struct object_place *place = &exchange->place;
	struct site *site = origin->site;

	for (int64_t before_id = INT64_MAX;
	     index_find_object(site->database, &request->guoid, before_id, place);
	     before_id = place->source.id) {
		int result;

		exchange->segments = otp_requested_segments(request, place->size);
		if (!exchange->segments)
			return OTP_BAD_RANGE;
		result = read_object(origin, exchange);
		if (result == -EBUSY)
			return OTP_BUSY;
		site->on_read(site, &place->source, result == 0);
		if (result == 0)
			return 0;
	}
	return OTP_NOT_FOUND;
}

static void answer_request(struct origin *origin, struct exchange *exchange)
{
	int status = load(origin, exchange);

	if (status == OTP_NOT_FOUND) {
		bool busy = origin->site->is_catching_up(origin->site);

		status = load(origin, exchange);
		if (status == OTP_NOT_FOUND && busy)
			status = OTP_BUSY;
	}
	if (status == 0)
		send_segments(origin, exchange);
	else
		refuse(origin, exchange, status);
}

static void answer_query(struct origin *origin, const struct exchange *exchange)
{
	const struct datagram *request = exchange->request;
	struct name_record record = {.site = origin->site->id, .name_hash = request->header.guoid};
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	struct otp_header answer;
	struct name_query query;
	int size;

	if (name_query_decode(&query, &request->header, request->payload, request->size) < 0)
		return;
	if (!may_send(origin, exchange, sizeof(answer) + sizeof(bytes))) {
		refuse(origin, exchange, OTP_RETRY);
		return;
	}
	size = origin->site->resolve(origin->site, &query, &record);
	if (origin->private)
		record.flags |= NAME_PRIVATE;
	if (size < 0 || (size = name_record_sign(&record, origin->key, bytes)) < 0) {
		refuse(origin, exchange, OTP_BUSY);
		return;
	}
	answer = name_answer_header(
		&request->header,
		name_record_is_cacheable(&record, site_wall_ms()) ? 0 : OTP_NO_CACHE);
	answer.token = fresh_token(origin, exchange);
	otp_socket_send(origin->socket, &request->path, &answer, bytes, size);
}

static void handle_datagram(void *context, const struct datagram *datagram)
{
	struct origin *origin = context;
	struct exchange exchange;

	exchange.request = datagram;
	exchange.client = endpoint_address(&datagram->path.peer);
	exchange.now_s = site_wall_ms() / 1000;
	if (datagram->header.type == OTP_REQUEST)
		answer_request(origin, &exchange);
	else if (datagram->header.type == OTP_NAME_QUERY)
		answer_query(origin, &exchange);
	else if (datagram->header.type == OTP_NAME_UPDATE_ACK && origin->clouds)
		clouds_receive(origin->clouds, &datagram->header);
}

void origin_serve(struct origin *origin)
{
	otp_socket_receive(origin->socket, handle_datagram, origin);
	otp_socket_flush(origin->socket);
	close_file(origin);
}
