#include "control/router/taps.h"

#include <errno.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define NAME_PREFIX	"ws-"
#define MESSAGE_SIZE	1024
#define FRAMES_PER_TURN 64

static struct nlmsghdr *start_request(void *buffer, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(memset(buffer, 0, MESSAGE_SIZE));

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return request;
}

/* Returns 0, or -1 with errno set. */
static int perform(struct nlmsghdr *request)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	ssize_t size = socket ? mnl_socket_sendto(socket, request, request->nlmsg_len) : -1;
	int status, cause;

	if (size > 0)
		size = mnl_socket_recvfrom(socket, request, MESSAGE_SIZE);
	status = size > 0 && mnl_cb_run(request, size, 0, 0, NULL, NULL) >= 0 ? 0 : -1;
	cause = errno;
	if (socket)
		mnl_socket_close(socket);
	errno = cause;
	return status;
}

static struct nlmsghdr *start_link_request(void *buffer, const struct tap *tap, unsigned flags)
{
	struct nlmsghdr *request = start_request(buffer, RTM_SETLINK, 0);

	*(struct ifinfomsg *)mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg)) =
		(struct ifinfomsg){.ifi_index = (int)tap->linux_index,
				   .ifi_flags = flags,
				   .ifi_change = flags};
	return request;
}

/* The kernel must not make up a link-local address of its own. Without IPv6 this fails, idly. */
static void forbid_own_addresses(const struct tap *tap)
{
	_Alignas(struct nlmsghdr) char buffer[MESSAGE_SIZE];
	struct nlmsghdr *request = start_link_request(buffer, tap, 0);
	struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);

	mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(request, ipv6);
	mnl_attr_nest_end(request, families);
	perform(request);
}

static int bring_up(const struct tap *tap)
{
	_Alignas(struct nlmsghdr) char buffer[MESSAGE_SIZE];
	struct nlmsghdr *request = start_link_request(buffer, tap, IFF_UP);

	mnl_attr_put(request, IFLA_ADDRESS, sizeof(tap->interface->mac), &tap->interface->mac);
	mnl_attr_put_u32(request, IFLA_MTU, tap->interface->mtu);
	return perform(request);
}

static int add_address(const struct tap *tap, const struct ip_prefix *prefix)
{
	_Alignas(struct nlmsghdr) char buffer[MESSAGE_SIZE];
	struct nlmsghdr *request = start_request(buffer, RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE);
	bool ipv4 = ip_address_is_ipv4(&prefix->address);

	*(struct ifaddrmsg *)mnl_nlmsg_put_extra_header(request, sizeof(struct ifaddrmsg)) =
		(struct ifaddrmsg){.ifa_family = ipv4 ? AF_INET : AF_INET6,
				   .ifa_prefixlen = prefix->length,
				   .ifa_flags = IFA_F_NODAD,
				   .ifa_index = tap->linux_index};
	if (ipv4)
		mnl_attr_put_u32(request, IFA_LOCAL, ip_address_ipv4(&prefix->address));
	else
		mnl_attr_put(request, IFA_LOCAL, sizeof(prefix->address), &prefix->address);
	return perform(request);
}

static int create_device(struct tap *tap, struct ifreq *device)
{
	tap->descriptor = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (tap->descriptor < 0 || ioctl(tap->descriptor, TUNSETIFF, device) != 0)
		return -1;
	tap->linux_index = if_nametoindex(device->ifr_name);
	forbid_own_addresses(tap);
	if (bring_up(tap) != 0)
		return -1;
	for (unsigned i = 0; i < tap->interface->address_count; i++)
		if (add_address(tap, &tap->interface->addresses[i]) != 0)
			return -1;
	return 0;
}

static void read_frames(evutil_socket_t descriptor, short what, void *context)
{
	struct tap *tap = context;
	uint8_t frame[MAX_DATAGRAM_SIZE];
	ssize_t size = 0;

	for (unsigned i = 0; i < FRAMES_PER_TURN; i++) {
		size = read(descriptor, frame, sizeof(frame));
		if (size <= 0)
			break;
		stack_send_from_kernel(tap->stack, tap->interface->index, frame, size);
	}
	/* Somebody deleted the device, which would be readable for ever. */
	if (size < 0 && errno == EBADFD)
		event_del(tap->readable);
}

int tap_open(struct tap *tap, struct stack *stack, const struct interface *interface,
	     struct event_base *events, struct error *error)
{
	struct ifreq device = {.ifr_flags = (short)(IFF_TAP | IFF_NO_PI | IFF_TUN_EXCL)};
	int status;

	if (snprintf(device.ifr_name, IFNAMSIZ, NAME_PREFIX "%s", interface->name) >= IFNAMSIZ)
		return error_set(error, EINVAL,
				 "[port.%s] needs a name of at most %zu characters to have a tap",
				 interface->name, IFNAMSIZ - sizeof(NAME_PREFIX));
	*tap = (struct tap){.stack = stack, .interface = interface, .has_carrier = true};
	if (create_device(tap, &device) == 0) {
		tap->readable =
			event_new(events, tap->descriptor, EV_READ | EV_PERSIST, read_frames, tap);
		if (tap->readable && event_add(tap->readable, NULL) == 0)
			return 0;
	}
	status = error_set(
		error, errno,
		"cannot set up the tap %s: %s. That takes /dev/net/tun, CAP_NET_ADMIN, an "
		"unused name, and IPv6 left enabled if the port has such an address",
		device.ifr_name, strerror(errno));
	tap_close(tap);
	return status;
}

void tap_close(struct tap *tap)
{
	if (tap->readable)
		event_free(tap->readable);
	if (tap->descriptor >= 0)
		close(tap->descriptor);
}

void tap_set_carrier(struct tap *tap, bool has_carrier)
{
	int value = has_carrier;

	if (has_carrier != tap->has_carrier && ioctl(tap->descriptor, TUNSETCARRIER, &value) == 0)
		tap->has_carrier = has_carrier;
}
