#include "tests/unit/dataplane/frames.h"

#include "tests/unit/unit.h"

#define UDP		    17
#define DESTINATION_OPTIONS 60

static void put16(uint8_t *to, uint32_t value)
{
	to[0] = value >> 8;
	to[1] = value;
}

static uint32_t get16(const uint8_t *from)
{
	return from[0] << 8 | from[1];
}

static uint32_t sum_of(uint32_t sum, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		sum += bytes[i] << (i % 2 ? 0 : 8);
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

static uint32_t udp_sum(const uint8_t *ip, bool ipv6, const uint8_t *udp)
{
	uint32_t pseudo = sum_of(UDP + get16(udp + 4), ip + (ipv6 ? 8 : 12), ipv6 ? 32 : 8);

	return sum_of(pseudo, udp, get16(udp + 4));
}

static size_t ip_header_size(const struct datagram *datagram)
{
	if (datagram->ipv6)
		return datagram->option_form ? 88 : 40;
	return datagram->option_form ? 60 : 20;
}

static void write_ip(const struct datagram *datagram, uint8_t *ip, size_t udp_size)
{
	size_t size = ip_header_size(datagram), address_size = datagram->ipv6 ? 16 : 4;
	uint8_t *source = ip + (datagram->ipv6 ? 8 : 12), *destination = source + address_size;

	source[0] = destination[0] = datagram->ipv6 ? 0xfd : 10;
	source[address_size - 1] = datagram->type == OTP_REQUEST ? 1 : 2;
	destination[address_size - 1] = datagram->type == OTP_REQUEST ? 2 : 1;
	if (datagram->ipv6) {
		ip[0] = 0x60;
		put16(ip + 4, size - 40 + udp_size);
		ip[6] = datagram->option_form ? DESTINATION_OPTIONS : UDP;
		ip[7] = 64;
	} else {
		ip[0] = 0x40 | size / 4;
		put16(ip + 2, size + udp_size);
		ip[8] = 64;
		ip[9] = UDP;
		put16(ip + 10, ~sum_of(0, ip, size));
	}
}

static void write_otp(const struct datagram *datagram, uint8_t *ip, uint8_t *udp)
{
	struct otp_header header = otp_header_make(datagram->type, &datagram->guoid);
	uint8_t *option = ip + (datagram->ipv6 ? 42 : 20);

	header.flags = datagram->flags;
	header.priority = datagram->priority;
	header.hops = datagram->hops;
	header.aux = datagram->aux;
	header.offset = htobe32(datagram->offset);
	header.length = htobe32(datagram->length);
	if (!datagram->option_form) {
		memcpy(udp + 8, &header, sizeof(header));
		return;
	}
	memcpy(option, &header, 40);
	put16(option, datagram->ipv6 ? 0x1e << 8 | 38 : 158 << 8 | 40);
	if (datagram->ipv6) {
		put16(ip + 40, UDP << 8 | 5);
		put16(option + 40, 1 << 8 | 4);
	}
}

size_t write_frame(const struct datagram *datagram, uint8_t *frame)
{
	bool is_request = datagram->type == OTP_REQUEST;
	uint8_t *ip = frame + (datagram->tagged ? 18 : 14), *udp = ip + ip_header_size(datagram);
	size_t headers_size = datagram->option_form ? 16 : 56;
	size_t udp_size = headers_size + datagram->payload_size;
	uint16_t checksum;

	memset(frame, 0, udp + headers_size - frame);
	frame[0] = frame[6] = 2;
	frame[is_request ? 5 : 11] = 1;
	if (datagram->tagged) {
		put16(frame + 12, 0x8100);
		put16(frame + 14, 7);
	}
	put16(ip - 2, datagram->ipv6 ? 0x86dd : 0x0800);
	write_otp(datagram, ip, udp);
	write_ip(datagram, ip, udp_size);

	put16(udp + (is_request ? 0 : 2), datagram->client);
	put16(udp + (is_request ? 2 : 0), OTP_PORT);
	put16(udp + 4, udp_size);
	if (datagram->payload_size > 0)
		memcpy(udp + headers_size, datagram->payload, datagram->payload_size);
	checksum = ~udp_sum(ip, datagram->ipv6, udp);
	put16(udp + 6, checksum ? checksum : 0xffff);
	return udp + udp_size - frame;
}

struct datagram read_frame(const uint8_t *frame, size_t size)
{
	struct datagram datagram = {.tagged = get16(frame + 12) == 0x8100};
	const uint8_t *ip = frame + (datagram.tagged ? 18 : 14), *udp;
	const struct otp_header *header;

	datagram.ipv6 = get16(ip - 2) == 0x86dd;
	datagram.option_form = datagram.ipv6 ? ip[6] == DESTINATION_OPTIONS : ip[0] == 0x4f;
	udp = ip + ip_header_size(&datagram);
	assert_int_equal(datagram.ipv6 ? 40 + get16(ip + 4) : get16(ip + 2), frame + size - ip);
	assert_int_equal(get16(udp + 4), frame + size - udp);
	assert_int_equal(udp_sum(ip, datagram.ipv6, udp), 0xffff);
	assert_true(datagram.ipv6 || sum_of(0, ip, udp - ip) == 0xffff);

	header = (const void *)(datagram.option_form ? ip + (datagram.ipv6 ? 42 : 20) : udp + 8);
	datagram.type = header->type;
	datagram.client = get16(udp + (datagram.type == OTP_REQUEST ? 0 : 2));
	datagram.flags = header->flags;
	datagram.priority = header->priority;
	datagram.hops = header->hops;
	datagram.guoid = header->guoid;
	datagram.offset = otp_offset(header);
	datagram.length = otp_length(header);
	datagram.payload = udp + (datagram.option_form ? 16 : 56);
	datagram.payload_size = frame + size - datagram.payload;
	return datagram;
}
