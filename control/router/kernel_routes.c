#include "control/router/kernel_routes.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "lib/error/log.h"
#include "lib/router/scope.h"

#define BUFFER_SIZE	     32768
#define RECEIVE_BUFFER_BYTES (32 << 20)
#define READS_PER_TURN	     256

struct attributes {
	const struct nlattr *of[RTA_MAX + 1];
};

static int keep_attribute(const struct nlattr *attribute, void *attributes)
{
	if (mnl_attr_get_type(attribute) <= RTA_MAX)
		((struct attributes *)attributes)->of[mnl_attr_get_type(attribute)] = attribute;
	return MNL_CB_OK;
}

static uint32_t number_or(const struct nlattr *attribute, uint32_t otherwise)
{
	return attribute ? mnl_attr_get_u32(attribute) : otherwise;
}

/* An address ends its attribute; RTA_VIA has a family before it. */
static struct ip_address address_in(const struct nlattr *attribute)
{
	size_t size = mnl_attr_get_payload_len(attribute);
	const char *end = (const char *)mnl_attr_get_payload(attribute) + size;
	uint32_t ipv4;

	if (size >= sizeof(struct ip_address))
		return ip_address_from_ipv6(end - sizeof(struct ip_address));
	memcpy(&ipv4, end - sizeof(ipv4), sizeof(ipv4));
	return ip_address_from_ipv4(ipv4);
}

/* Passes over a path that is not through one of our taps, or that needs an encapsulation. */
static void add_path(const struct kernel_routes *routes, struct route_target *target,
		     uint32_t linux_index, const struct attributes *attributes)
{
	const struct nlattr *gateway = attributes->of[RTA_GATEWAY] ?: attributes->of[RTA_VIA];
	struct route_path path = {0};

	while (path.interface < routes->stack->interfaces.count &&
	       routes->taps[path.interface].linux_index != linux_index)
		path.interface++;
	if (path.interface == routes->stack->interfaces.count || attributes->of[RTA_ENCAP])
		return;
	if (target->path_count && (!gateway || target->kind != ROUTE_GATEWAY))
		return;
	if (gateway)
		path.gateway = address_in(gateway);
	target->kind = gateway ? ROUTE_GATEWAY : ROUTE_CONNECTED;
	route_target_add(target, &path);
}

static void add_paths(const struct kernel_routes *routes, struct route_target *target,
		      const struct nlattr *multipath)
{
	const struct rtnexthop *hop = mnl_attr_get_payload(multipath);
	int left = mnl_attr_get_payload_len(multipath);

	for (; RTNH_OK(hop, left); left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop)) {
		struct attributes attributes = {0};

		mnl_attr_parse_payload(RTNH_DATA(hop), hop->rtnh_len - sizeof(*hop), keep_attribute,
				       &attributes);
		add_path(routes, target, hop->rtnh_ifindex, &attributes);
	}
}

/* Returns false if the appliance cannot forward that way. */
static bool read_target(const struct kernel_routes *routes, const struct rtmsg *route,
			const struct attributes *attributes, struct route_target *target)
{
	*target = (struct route_target){0};
	if (route->rtm_type != RTN_UNICAST) {
		target->kind =
			route->rtm_type == RTN_BLACKHOLE ? ROUTE_BLACKHOLE : ROUTE_UNREACHABLE;
		return route->rtm_type == RTN_BLACKHOLE || route->rtm_type == RTN_UNREACHABLE ||
		       route->rtm_type == RTN_PROHIBIT;
	}
	if (attributes->of[RTA_MULTIPATH])
		add_paths(routes, target, attributes->of[RTA_MULTIPATH]);
	else
		add_path(routes, target, number_or(attributes->of[RTA_OIF], 0), attributes);
	return target->path_count > 0;
}

/* Returns false if the route is none of our business. */
static bool read_key(const struct kernel_routes *routes, const struct rtmsg *route,
		     const struct attributes *attributes, struct route_key *key)
{
	*key = (struct route_key){.prefix.length = route->rtm_dst_len,
				  .source = ROUTE_FROM_KERNEL,
				  .metric = number_or(attributes->of[RTA_PRIORITY], 0)};
	if ((route->rtm_family != AF_INET && route->rtm_family != AF_INET6) ||
	    number_or(attributes->of[RTA_TABLE], route->rtm_table) != routes->table ||
	    route->rtm_protocol == RTPROT_KERNEL || route->rtm_src_len || route->rtm_tos ||
	    route->rtm_flags & RTM_F_CLONED)
		return false;
	if (attributes->of[RTA_DST])
		key->prefix.address = address_in(attributes->of[RTA_DST]);
	else if (route->rtm_family == AF_INET)
		key->prefix.address = ip_address_from_ipv4(0);
	return ip_address_is_ipv4(&key->prefix.address) == (route->rtm_family == AF_INET);
}

/* IPv6 reports the removal of one path among several as if it were a route of its own. */
static bool remove_paths(struct routes *known, const struct route_key *key,
			 struct route_target *target)
{
	const struct route *route = routes_find(known, key);
	struct route_target gone = *target;
	const struct route_target *before;

	if (!route || gone.kind != ROUTE_GATEWAY || ip_address_is_ipv4(&key->prefix.address))
		return false;
	before = groups_target(&known->groups, route->group);
	*target = (struct route_target){.kind = before->kind};
	for (unsigned i = 0; i < before->path_count; i++)
		if (!route_target_has(&gone, &before->paths[i]))
			route_target_add(target, &before->paths[i]);
	return target->path_count > 0;
}

static void follow_route(struct kernel_routes *routes, const struct nlmsghdr *message)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(message);
	struct routes *known = &routes->stack->routes;
	struct attributes attributes = {0};
	struct route_target target;
	struct route_key key;
	struct error error;
	bool stays;

	mnl_attr_parse(message, sizeof(*route), keep_attribute, &attributes);
	if (!read_key(routes, route, &attributes, &key))
		return;
	/* The dump's next part may have been made before this change, and would undo it. */
	routes->out_of_date |= routes->dumping && !(message->nlmsg_flags & NLM_F_MULTI);

	stays = read_target(routes, route, &attributes, &target);
	if (message->nlmsg_type == RTM_DELROUTE)
		stays = stays && remove_paths(known, &key, &target);
	if (!stays) {
		routes_remove(known, &key, NULL);
	} else if (routes_set(known, &key, &target, ROUTE_REPLACE, clock_monotonic_ns(), &error)) {
		routes->stack->counters.routes_refused++;
		if (!routes->has_warned)
			log_warning("cannot follow all of the kernel's routes: %s", error.message);
		routes->has_warned = true;
	}
}

static void request_dump(struct kernel_routes *routes)
{
	struct {
		struct nlmsghdr header;
		struct rtmsg route;
	} request = {.header = {sizeof(request), RTM_GETROUTE, NLM_F_REQUEST | NLM_F_DUMP, 0, 0}};

	if (mnl_socket_sendto(routes->socket, &request, sizeof(request)) < 0)
		return;
	routes->dumping = true;
	routes->out_of_date = false;
	routes_begin_round(&routes->stack->routes, ROUTE_FROM_KERNEL);
}

static void follow(struct kernel_routes *routes, const struct nlmsghdr *message)
{
	routes->out_of_date |= (message->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		follow_route(routes, message);
		break;
	case NLMSG_DONE:
		routes_end_round(&routes->stack->routes, ROUTE_FROM_KERNEL);
		routes->dumping = false;
		break;
	case NLMSG_ERROR:
		routes->dumping = false;
		routes->out_of_date = true;
		break;
	default:
		/* IPv4 routes go with their link, address or next hop, and without a word. */
		routes->out_of_date = true;
	}
}

static void read_messages(evutil_socket_t descriptor, short what, void *context)
{
	_Alignas(struct nlmsghdr) char buffer[BUFFER_SIZE];
	struct kernel_routes *routes = context;

	for (unsigned i = 0; i < READS_PER_TURN; i++) {
		int size = (int)mnl_socket_recvfrom(routes->socket, buffer, sizeof(buffer));

		if (size < 0 && errno == EAGAIN)
			break;
		routes->out_of_date |= size < 0;
		for (const struct nlmsghdr *message = (void *)buffer; mnl_nlmsg_ok(message, size);
		     message = mnl_nlmsg_next(message, &size))
			follow(routes, message);
	}
	routes_commit(&routes->stack->routes);
	if (routes->out_of_date && !routes->dumping)
		request_dump(routes);
}

int kernel_routes_open(struct kernel_routes *routes, struct event_base *events, struct error *error)
{
	unsigned groups = RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE | RTMGRP_LINK | RTMGRP_IPV4_IFADDR |
			  1U << (RTNLGRP_NEXTHOP - 1);
	int descriptor, bytes = RECEIVE_BUFFER_BYTES;

	routes->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!routes->socket || mnl_socket_bind(routes->socket, groups, MNL_SOCKET_AUTOPID) != 0)
		return error_set(error, errno, "cannot listen to the kernel's routes: %s",
				 strerror(errno));
	descriptor = mnl_socket_get_fd(routes->socket);
	/* A smaller buffer only overflows sooner, after which the table is read afresh. */
	setsockopt(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes));
	routes->readable =
		event_new(events, descriptor, EV_READ | EV_PERSIST, read_messages, routes);
	if (!routes->readable || event_add(routes->readable, NULL) != 0)
		return error_set(error, ENOMEM, "there is no memory to follow the kernel's routes");
	request_dump(routes);
	return 0;
}

void kernel_routes_close(struct kernel_routes *routes)
{
	if (routes->readable)
		event_free(routes->readable);
	if (routes->socket)
		mnl_socket_close(routes->socket);
}
