#include "control/cluster/resolver.h"

#include <netdb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct resolution {
	/* The thread and the caller. When only one is left, it frees this or reads the answers. */
	atomic_int holders;
	int family;
	size_t count;
	struct resolved_name names[];
};

static struct ip_address address_of(const struct addrinfo *info)
{
	const struct sockaddr_in *ipv4 = (const void *)info->ai_addr;
	const struct sockaddr_in6 *ipv6 = (const void *)info->ai_addr;

	return info->ai_family == AF_INET ? ip_address_from_ipv4(ipv4->sin_addr.s_addr)
					  : ip_address_from_ipv6(&ipv6->sin6_addr);
}

static void look_up(struct resolved_name *name, int family)
{
	const struct addrinfo hints = {.ai_family = family, .ai_socktype = SOCK_DGRAM};
	struct addrinfo *found;
	int status = getaddrinfo(name->name, NULL, &hints, &found);

	name->count = 0;
	name->failure = status ? gai_strerror(status) : NULL;
	if (status)
		return;
	for (const struct addrinfo *info = found; info && name->count < CLUSTER_MOST_MEMBERS;
	     info = info->ai_next)
		name->addresses[name->count++] = address_of(info);
	freeaddrinfo(found);
}

static void *look_up_all(void *argument)
{
	struct resolution *resolution = argument;

	for (size_t i = 0; i < resolution->count; i++)
		look_up(&resolution->names[i], resolution->family);
	resolution_free(resolution);
	return NULL;
}

struct resolution *resolution_start(const struct resolved_name *names, size_t count, bool ipv4)
{
	struct resolution *resolution = malloc(sizeof(*resolution) + count * sizeof(*names));
	pthread_t thread;

	if (!resolution)
		return NULL;
	atomic_init(&resolution->holders, 2);
	resolution->family = ipv4 ? AF_INET : AF_INET6;
	resolution->count = count;
	memcpy(resolution->names, names, count * sizeof(*names));
	if (pthread_create(&thread, NULL, look_up_all, resolution) != 0) {
		free(resolution);
		return NULL;
	}
	pthread_detach(thread);
	return resolution;
}

const struct resolved_name *resolution_answers(const struct resolution *resolution)
{
	return atomic_load(&resolution->holders) == 1 ? resolution->names : NULL;
}

void resolution_free(struct resolution *resolution)
{
	if (resolution && atomic_fetch_sub(&resolution->holders, 1) == 1)
		free(resolution);
}
