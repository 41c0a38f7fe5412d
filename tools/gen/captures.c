#include "tools/gen/captures.h"

#include <errno.h>

#include "lib/otp/otp.h"
#include "lib/router/datagram.h"

#define MOST_FRAME_BYTES  1514
#define FIRST_CLIENT_PORT 49152
#define CLIENT_PORTS	  16384
#define FIRST_SECOND	  1000000000 /* Some tools take a time of 0 for none. */
#define SECOND_IN_MICROS  1000000

int load_capture_open(struct load_capture *capture, const struct gen_options *options,
		      const char *name, struct error *error)
{
	*capture = (struct load_capture){.options = options,
					 .handle = pcap_open_dead(DLT_EN10MB, MAX_DATAGRAM_SIZE)};
	if (!capture->handle)
		return error_set(error, ENOMEM, "there is no memory to write %s", name);
	snprintf(capture->path, sizeof(capture->path), "%s/%s", options->directory, name);
	capture->dumper = pcap_dump_open(capture->handle, capture->path);
	if (!capture->dumper)
		return error_set(error, EIO, "cannot write %s", pcap_geterr(capture->handle));
	return 0;
}

int load_capture_close(struct load_capture *capture, struct error *error)
{
	int status = 0;

	if (capture->dumper) {
		if (pcap_dump_flush(capture->dumper) != 0 ||
		    ferror(pcap_dump_file(capture->dumper)))
			status = error_set(error, errno, "cannot write %s: %s", capture->path,
					   strerror(errno));
		pcap_dump_close(capture->dumper);
	}
	if (capture->handle)
		pcap_close(capture->handle);
	return status;
}

/* The first two addresses of a subnet are left to itself and to its router. */
static struct ip_address source_address(const struct gen_options *options, uint32_t source)
{
	struct ip_address address = options->clients.address;
	unsigned host_bits = (ip_address_is_ipv4(&address) ? 32 : 128) - options->clients.length;

	address.words[3] = htobe32(be32toh(address.words[3]) + source + (host_bits < 2 ? 0 : 2));
	return address;
}

static void write_frame(struct load_capture *capture, struct ethernet_header ethernet,
			const struct udp_message *message, uint64_t tick)
{
	uint64_t rate = capture->options->frames_per_second;
	uint8_t frame[MOST_FRAME_BYTES];
	struct datagram datagram = datagram_make_udp(frame + sizeof(ethernet), message);
	struct pcap_pkthdr header = {
		.ts = {.tv_sec = (time_t)(FIRST_SECOND + tick / rate),
		       .tv_usec = (suseconds_t)(tick % rate * SECOND_IN_MICROS / rate)},
		.caplen = sizeof(ethernet) + datagram.size,
		.len = sizeof(ethernet) + datagram.size,
	};

	ethernet.type = htobe16(datagram.ipv4 ? ETHERTYPE_IPV4_CODE : ETHERTYPE_IPV6_CODE);
	memcpy(frame, &ethernet, sizeof(ethernet));
	pcap_dump((u_char *)capture->dumper, &header, frame);
	capture->frames++;
}

void load_capture_request(struct load_capture *capture, const struct load_object *object,
			  const struct load_request *request, uint32_t request_id, uint64_t tick)
{
	const struct gen_options *options = capture->options;
	struct otp_header header = otp_header_make(OTP_REQUEST, &object->guoid);

	header.request_id = htobe32(request_id);
	header.priority = request->priority;
	write_frame(capture, (struct ethernet_header){options->lan_mac, options->client_mac, 0},
		    &(struct udp_message){
			    .source = source_address(options, request->source),
			    .destination = options->origin,
			    .source_port = FIRST_CLIENT_PORT + request->source % CLIENT_PORTS,
			    .destination_port = options->port,
			    .payload = &header,
			    .size = sizeof(header),
		    },
		    tick);
}

void load_capture_data(struct load_capture *capture, const struct load_object *object,
		       const uint8_t *content, uint64_t tick)
{
	const struct gen_options *options = capture->options;
	struct {
		struct otp_header header;
		uint8_t segment[OTP_SEGMENT_SIZE];
	} data = {.header = otp_header_make(OTP_DATA, &object->guoid)};

	data.header.request_id = htobe32(object->number);
	data.header.priority = options->priority;
	data.header.length = htobe32(object->size);
	for (uint32_t offset = 0; offset < object->size; offset += OTP_SEGMENT_SIZE) {
		uint32_t left = object->size - offset;
		uint32_t size = left < OTP_SEGMENT_SIZE ? left : OTP_SEGMENT_SIZE;

		data.header.offset = htobe32(offset);
		memcpy(data.segment, content + offset, size);
		write_frame(capture,
			    (struct ethernet_header){options->wan_mac, options->origin_mac, 0},
			    &(struct udp_message){
				    .source = options->origin,
				    .destination = source_address(options, 0),
				    .source_port = options->port,
				    .destination_port = FIRST_CLIENT_PORT,
				    .payload = &data,
				    .size = sizeof(data.header) + size,
			    },
			    tick++);
	}
}
