#include "dataplane/records/reply.h"

#include "dataplane/packet/checksums.h"

#define REPLY_TTL 64

static void write_ipv4(struct rte_ipv4_hdr *ip, const struct rte_ipv4_hdr *asked, size_t udp_size)
{
	*ip = (struct rte_ipv4_hdr){
		.version_ihl = RTE_IPV4_VHL_DEF,
		.total_length = rte_cpu_to_be_16(sizeof(*ip) + udp_size),
		.fragment_offset = RTE_BE16(RTE_IPV4_HDR_DF_FLAG),
		.time_to_live = REPLY_TTL,
		.next_proto_id = IPPROTO_UDP,
		.src_addr = asked->dst_addr,
		.dst_addr = asked->src_addr,
	};
	ip->hdr_checksum = checksum_finish(checksum_add(0, ip, sizeof(*ip)));
}

static void write_ipv6(struct rte_ipv6_hdr *ip, const struct rte_ipv6_hdr *asked, size_t udp_size)
{
	*ip = (struct rte_ipv6_hdr){
		.vtc_flow = RTE_BE32(6U << 28),
		.payload_len = rte_cpu_to_be_16(udp_size),
		.proto = IPPROTO_UDP,
		.hop_limits = REPLY_TTL,
	};
	memcpy(&ip->src_addr, &asked->dst_addr, sizeof(ip->src_addr));
	memcpy(&ip->dst_addr, &asked->src_addr, sizeof(ip->dst_addr));
}

struct rte_mbuf *name_reply_build(struct rte_mempool *pool, const struct packet *request,
				  const struct otp_header *header, const void *payload, size_t size,
				  uint16_t mtu)
{
	bool ipv4 = request->ip_version == 4;
	size_t ip_size = ipv4 ? sizeof(struct rte_ipv4_hdr) : sizeof(struct rte_ipv6_hdr);
	size_t udp_size = sizeof(struct rte_udp_hdr) + sizeof(*header) + size;
	struct rte_mbuf *frame = ip_size + udp_size <= mtu ? rte_pktmbuf_alloc(pool) : NULL;

	if (!frame)
		return NULL;
	struct rte_ether_hdr *ethernet = rte_pktmbuf_mtod(frame, struct rte_ether_hdr *);
	uint8_t *ip = (uint8_t *)ethernet + request->network_offset;
	struct rte_udp_hdr *udp = (void *)(ip + ip_size);

	frame->pkt_len = frame->data_len = request->network_offset + ip_size + udp_size;
	memcpy(ethernet, request->bytes, request->network_offset);
	ethernet->dst_addr = packet_ethernet(request)->src_addr;
	ethernet->src_addr = packet_ethernet(request)->dst_addr;
	if (ipv4)
		write_ipv4((void *)ip, packet_ipv4(request), udp_size);
	else
		write_ipv6((void *)ip, packet_ipv6(request), udp_size);
	*udp = (struct rte_udp_hdr){
		.src_port = packet_udp(request)->dst_port,
		.dst_port = packet_udp(request)->src_port,
		.dgram_len = rte_cpu_to_be_16(udp_size),
	};
	memcpy(udp + 1, header, sizeof(*header));
	if (size > 0)
		memcpy((uint8_t *)(udp + 1) + sizeof(*header), payload, size);
	udp->dgram_cksum = checksum_finish_udp(checksum_add(
		sum_pseudo_header(ip, request->ip_version, IPPROTO_UDP) + udp->dgram_len, udp,
		udp_size));
	return frame;
}
