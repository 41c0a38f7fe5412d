#include <errno.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include "lib/datagram/batch.h"

#define MAX_TRAIN_SIZE 65000U

static void add_control(struct msghdr *message, int level, int type, const void *data, size_t size)
{
	struct cmsghdr *control = (void *)((char *)message->msg_control + message->msg_controllen);

	memset(control, 0, CMSG_SPACE(size));
	control->cmsg_level = level;
	control->cmsg_type = type;
	control->cmsg_len = CMSG_LEN(size);
	memcpy(CMSG_DATA(control), data, size);
	message->msg_controllen += CMSG_SPACE(size);
}

static void add_source(struct msghdr *message, const struct return_path *path)
{
	struct in_pktinfo ipv4 = {.ipi_spec_dst.s_addr = path->local.s6_addr32[3]};
	struct in6_pktinfo ipv6 = {.ipi6_addr = path->local};

	if (IN6_IS_ADDR_UNSPECIFIED(&path->local))
		return;
	if (path->peer.any.sa_family == AF_INET)
		add_control(message, IPPROTO_IP, IP_PKTINFO, &ipv4, sizeof(ipv4));
	else
		add_control(message, IPPROTO_IPV6, IPV6_PKTINFO, &ipv6, sizeof(ipv6));
}

static void add_option(struct msghdr *message, const struct outgoing *outgoing)
{
	/* IPv6's extension header: two bytes, the option, and padding to 48. */
	uint8_t extension[48] = {[1] = 5, [42] = IP6OPT_PADN, [43] = 4};
	uint8_t *option = memcpy(extension + 2, &outgoing->option, OTP_OPTION_SIZE);

	if (endpoint_is_ipv4(&outgoing->path.peer)) {
		option[0] = OTP_IPV4_OPTION;
		option[1] = OTP_OPTION_SIZE;
		add_control(message, IPPROTO_IP, IP_RETOPTS, option, OTP_OPTION_SIZE);
	} else {
		option[0] = OTP_IPV6_OPTION;
		option[1] = OTP_OPTION_SIZE - 2;
		add_control(message, IPPROTO_IPV6, IPV6_DSTOPTS, extension, sizeof(extension));
	}
}

static struct msghdr describe(const struct otp_socket *socket, struct outgoing *outgoing)
{
	struct msghdr message = {
		.msg_iov = &outgoing->bytes,
		.msg_iovlen = 1,
		.msg_control = outgoing->control,
	};
	uint16_t stride = outgoing->stride;

	if (!socket->connected) {
		message.msg_name = &outgoing->path.peer;
		message.msg_namelen = endpoint_size(&outgoing->path.peer);
		add_source(&message, &outgoing->path);
	}
	if (outgoing->path.as_option)
		add_option(&message, outgoing);
	if (outgoing->bytes.iov_len > stride)
		add_control(&message, SOL_UDP, UDP_SEGMENT, &stride, sizeof(stride));
	return message;
}

/* Some routes refuse trains: IPsec's, or one whose MTU is below a datagram. */
static void send_singly(struct otp_socket *socket, struct outgoing *train)
{
	size_t left = train->bytes.iov_len;

	while (left > 0) {
		struct msghdr message;

		train->bytes.iov_len = left < train->stride ? left : train->stride;
		message = describe(socket, train);
		if (sendmsg(socket->descriptor, &message, 0) < 0)
			return;
		train->bytes.iov_base = (char *)train->bytes.iov_base + train->bytes.iov_len;
		left -= train->bytes.iov_len;
	}
}

void otp_socket_flush(struct otp_socket *socket)
{
	struct mmsghdr messages[SEND_BATCH];
	uint32_t count = socket->outgoing_count;

	for (uint32_t i = 0; i < count; i++)
		messages[i].msg_hdr = describe(socket, &socket->outgoing[i]);
	for (uint32_t done = 0; done < count;) {
		int sent = sendmmsg(socket->descriptor, messages + done, count - done, 0);
		struct outgoing *first = &socket->outgoing[done];

		done += sent > 0 ? sent : 1;
		if (sent > 0 || errno == EAGAIN || errno == ENOBUFS)
			continue;
		if (first->bytes.iov_len > first->stride)
			send_singly(socket, first);
		else
			socket->last_error = errno;
	}
	socket->outgoing_count = 0;
	socket->send_used = 0;
}

/* Only full DATA leads a train: to a packet socket, a train of requests looks like one padded. */
static bool can_join(const struct outgoing *train, const struct return_path *path, size_t size)
{
	return !path->as_option && !train->path.as_option && train->option.type == OTP_DATA &&
	       train->stride > OTP_SEGMENT_SIZE && size <= train->stride &&
	       train->bytes.iov_len % train->stride == 0 &&
	       train->bytes.iov_len + size <= MAX_TRAIN_SIZE &&
	       memcmp(&train->path.peer, &path->peer, endpoint_size(&path->peer)) == 0 &&
	       IN6_ARE_ADDR_EQUAL(&train->path.local, &path->local);
}

void otp_socket_send(struct otp_socket *socket, const struct return_path *path,
		     const struct otp_header *header, const void *payload, size_t size)
{
	size_t in_option = path->as_option ? OTP_OPTION_SIZE : 0;
	size_t total = sizeof(*header) - in_option + size;
	struct outgoing *next;
	uint8_t *bytes;

	if (socket->outgoing_count == SEND_BATCH || socket->send_used + total > SEND_BUFFER_SIZE)
		otp_socket_flush(socket);
	bytes = socket->send_buffer + socket->send_used;
	socket->send_used += total;
	memcpy(bytes, (const char *)header + in_option, sizeof(*header) - in_option);
	if (size > 0)
		memcpy(bytes + total - size, payload, size);

	next = &socket->outgoing[socket->outgoing_count];
	if (socket->sends_trains && socket->outgoing_count > 0 && can_join(next - 1, path, total)) {
		next[-1].bytes.iov_len += total;
		return;
	}
	next->path = *path;
	next->option = *header;
	next->bytes = (struct iovec){bytes, total};
	next->stride = total;
	socket->outgoing_count++;
}
