#include <errno.h>
#include <netinet/udp.h>
#include <sys/param.h>

#include "lib/datagram/batch.h"

/* What the kernel says of a message, which may be a train of datagrams. */
struct annotations {
	const uint8_t *option;
	size_t stride;
};

static const uint8_t *find_ipv6_option(const uint8_t *extension, size_t size)
{
	for (size_t at = 2; at + OTP_OPTION_SIZE <= size;) {
		if (extension[at] == OTP_IPV6_OPTION && extension[at + 1] == OTP_OPTION_SIZE - 2)
			return extension + at;
		at += extension[at] == 0 ? 1 : 2 + extension[at + 1];
	}
	return NULL;
}

static void read_control(const struct cmsghdr *control, struct annotations *annotations,
			 struct return_path *path)
{
	const uint8_t *data = CMSG_DATA(control);
	size_t size = control->cmsg_len - CMSG_LEN(0);
	int level = control->cmsg_level, type = control->cmsg_type;

	if (level == SOL_UDP && type == UDP_GRO) {
		annotations->stride = *(const int *)data;
	} else if (level == IPPROTO_IP && type == IP_PKTINFO) {
		path->local.s6_addr32[3] = ((const struct in_pktinfo *)data)->ipi_spec_dst.s_addr;
	} else if (level == IPPROTO_IPV6 && type == IPV6_PKTINFO) {
		path->local = ((const struct in6_pktinfo *)data)->ipi6_addr;
	} else if (level == IPPROTO_IP && type == IP_RECVOPTS) {
		if (size == OTP_OPTION_SIZE && data[0] == OTP_IPV4_OPTION && data[1] == size)
			annotations->option = data;
	} else if (level == IPPROTO_IPV6 && type == IPV6_DSTOPTS && !annotations->option) {
		annotations->option = find_ipv6_option(data, size);
	}
}

static bool read_header(struct datagram *datagram, const uint8_t *option, const uint8_t *bytes,
			size_t size)
{
	size_t in_payload = option ? OTP_TOKEN_SIZE : sizeof(datagram->header);

	if (size < in_payload)
		return false;
	if (option) {
		memcpy(mempcpy(&datagram->header, option, OTP_OPTION_SIZE), bytes, OTP_TOKEN_SIZE);
		datagram->header.magic = htobe16(OTP_MAGIC);
	} else {
		memcpy(&datagram->header, bytes, sizeof(datagram->header));
	}
	datagram->path.as_option = option != NULL;
	datagram->payload = bytes + in_payload;
	datagram->size = size - in_payload;
	return otp_header_of(&datagram->header, sizeof(datagram->header)) != NULL;
}

static void deliver(struct mmsghdr *message, const struct incoming *incoming,
		    datagram_handler *handler, void *context)
{
	struct annotations annotations = {.stride = message->msg_len};
	struct datagram datagram;

	memset(&datagram.path, 0, sizeof(datagram.path));
	memcpy(&datagram.path.peer, &incoming->peer, message->msg_hdr.msg_namelen);
	if (message->msg_hdr.msg_flags & MSG_CTRUNC)
		return;
	for (struct cmsghdr *control = CMSG_FIRSTHDR(&message->msg_hdr); control;
	     control = CMSG_NXTHDR(&message->msg_hdr, control))
		read_control(control, &annotations, &datagram.path);
	for (size_t at = 0; at < message->msg_len; at += annotations.stride)
		if (read_header(&datagram, annotations.option, incoming->bytes + at,
				MIN(annotations.stride, message->msg_len - at)))
			handler(context, &datagram);
}

bool otp_socket_receive(struct otp_socket *socket, datagram_handler *handler, void *context)
{
	struct mmsghdr messages[RECEIVE_BATCH];
	int count;

	for (unsigned int i = 0; i < RECEIVE_BATCH; i++) {
		struct incoming *incoming = &socket->incoming[i];

		incoming->vector = (struct iovec){incoming->bytes, sizeof(incoming->bytes)};
		messages[i].msg_hdr = (struct msghdr){
			.msg_name = &incoming->peer,
			.msg_namelen = sizeof(incoming->peer),
			.msg_iov = &incoming->vector,
			.msg_iovlen = 1,
			.msg_control = incoming->control,
			.msg_controllen = sizeof(incoming->control),
		};
	}
	count = recvmmsg(socket->descriptor, messages, RECEIVE_BATCH, 0, NULL);
	if (count < 0 && errno != EAGAIN && errno != EINTR) {
		socket->last_error = errno;
		return true;
	}
	for (int i = 0; i < count; i++)
		deliver(&messages[i], &socket->incoming[i], handler, context);
	return count == RECEIVE_BATCH;
}
