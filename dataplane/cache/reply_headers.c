#include "dataplane/cache/reply_headers.h"

#include "dataplane/packet/parse.h"

#define REPLY_TTL 64

/* A reply keeps its request's traffic class, but not the two ECN bits. */
#define DSCP_MASK 0xfc

/* Next header and length, the option, and padding to a multiple of 8. */
#define IPV6_OPTIONS_SIZE 48
#define IPV6_OPTION_PADN  1

/* Two bytes as the 16-bit word that a checksum sees. */
static uint16_t word_of(uint8_t first, uint8_t second)
{
	return rte_cpu_to_be_16(first << 8 | second);
}

/*
 * Each writer sums what it writes from the values in hand. Reading the new header back would
 * wait for the stores, and cost more than all the rest.
 */

static void write_ethernet(uint8_t *to, const struct packet *request)
{
	const struct rte_ether_hdr *asked = packet_ethernet(request);
	struct rte_ether_hdr *ethernet = (void *)to;

	ethernet->dst_addr = asked->src_addr;
	ethernet->src_addr = asked->dst_addr;
	/* The type, and the tag if there is one. If not, the IP header overwrites the excess. */
	memcpy(&ethernet->ether_type, &asked->ether_type,
	       sizeof(rte_be16_t) + sizeof(struct rte_vlan_hdr));
}

/* Returns its size, options included. */
static unsigned write_ipv4(struct reply_headers *headers, uint8_t *to, const struct packet *request)
{
	const struct rte_ipv4_hdr *asked = packet_ipv4(request);
	struct rte_ipv4_hdr *ip = (void *)(to + headers->network_offset);
	unsigned size = sizeof(*ip) + (headers->option_form ? OTP_OPTION_SIZE : 0);
	uint8_t version_ihl = 4 << 4 | size / 4;
	uint8_t dscp = asked->type_of_service & DSCP_MASK;
	uint64_t addresses_sum = (uint64_t)asked->src_addr + asked->dst_addr;

	*ip = (struct rte_ipv4_hdr){
		.version_ihl = version_ihl,
		.type_of_service = dscp,
		.fragment_offset = RTE_BE16(RTE_IPV4_HDR_DF_FLAG),
		.time_to_live = REPLY_TTL,
		.next_proto_id = IPPROTO_UDP,
		.src_addr = asked->dst_addr,
		.dst_addr = asked->src_addr,
	};
	headers->ip_sum = addresses_sum + word_of(version_ihl, dscp) +
			  RTE_BE16(RTE_IPV4_HDR_DF_FLAG) + word_of(REPLY_TTL, IPPROTO_UDP);
	headers->udp_sum = addresses_sum + RTE_BE16(IPPROTO_UDP);
	headers->otp_offset = headers->network_offset + sizeof(*ip);
	return size;
}

/* Returns its size, options included. */
static unsigned write_ipv6(struct reply_headers *headers, uint8_t *to, const struct packet *request)
{
	const struct rte_ipv6_hdr *asked = packet_ipv6(request);
	struct rte_ipv6_hdr *ip = (void *)(to + headers->network_offset);
	uint8_t *options = (uint8_t *)(ip + 1);
	uint8_t *padding = options + 2 + OTP_OPTION_SIZE;

	ip->vtc_flow = asked->vtc_flow & RTE_BE32(0xfU << 28 | DSCP_MASK << RTE_IPV6_HDR_TC_SHIFT);
	ip->proto = headers->option_form ? IPV6_DESTINATION_OPTIONS : IPPROTO_UDP;
	ip->hop_limits = REPLY_TTL;
	memcpy(&ip->src_addr, &asked->dst_addr, sizeof(ip->src_addr));
	memcpy(&ip->dst_addr, &asked->src_addr, sizeof(ip->dst_addr));
	headers->ip_sum = 0;
	headers->udp_sum = sum_pseudo_header(asked, 6, IPPROTO_UDP);
	if (!headers->option_form)
		return sizeof(*ip);

	memset(options, 0, IPV6_OPTIONS_SIZE);
	options[0] = IPPROTO_UDP;
	options[1] = IPV6_OPTIONS_SIZE / 8 - 1;
	padding[0] = IPV6_OPTION_PADN;
	padding[1] = options + IPV6_OPTIONS_SIZE - padding - 2;
	headers->otp_offset = options + 2 - to;
	return sizeof(*ip) + IPV6_OPTIONS_SIZE;
}

/* All but the offset and the token. Returns their sum. */
static uint64_t write_otp(struct otp_header *otp, const struct otp_header *asked,
			  uint32_t object_size, uint8_t flags)
{
	otp->magic = asked->magic; /* Or the option's type and length. */
	otp->version = OTP_VERSION;
	otp->type = OTP_DATA;
	otp->flags = flags;
	otp->priority = asked->priority;
	otp->hops = 0;
	otp->aux = 0;
	otp->request_id = asked->request_id;
	otp->guoid = asked->guoid;
	otp->length = rte_cpu_to_be_32(object_size);

	return checksum_add(asked->request_id, &asked->guoid, GUOID_SIZE) + asked->magic +
	       word_of(OTP_VERSION, OTP_DATA) + word_of(flags, asked->priority) +
	       rte_cpu_to_be_32(object_size);
}

void reply_headers_lay_out(struct reply_headers *headers, uint8_t *to, const struct packet *request,
			   uint32_t object_size, uint8_t flags)
{
	const struct rte_udp_hdr *asked = packet_udp(request);
	struct rte_udp_hdr *udp;
	uint64_t otp_sum;

	headers->network_offset = request->network_offset;
	headers->ip_version = request->ip_version;
	headers->option_form = request->flags & PACKET_OPTION_FORM;
	write_ethernet(to, request);
	headers->transport_offset = request->network_offset +
				    (request->ip_version == 4 ? write_ipv4(headers, to, request)
							      : write_ipv6(headers, to, request));

	udp = (void *)(to + headers->transport_offset);
	udp->src_port = asked->dst_port;
	udp->dst_port = asked->src_port;
	headers->udp_sum += (uint64_t)asked->src_port + asked->dst_port;

	headers->size = headers->transport_offset + sizeof(*udp);
	if (!headers->option_form) {
		headers->otp_offset = headers->size;
		headers->size += OTP_OPTION_SIZE;
	}
	otp_sum = write_otp((void *)(to + headers->otp_offset), packet_otp(request), object_size,
			    flags);
	*(headers->option_form ? &headers->ip_sum : &headers->udp_sum) += otp_sum;

	memset(to + headers->size, 0, OTP_TOKEN_SIZE);
	headers->size += OTP_TOKEN_SIZE;
}
