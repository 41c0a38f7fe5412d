#include "dataplane/port/linux.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int ask_kernel(const char *name, unsigned long command, struct ifreq *request)
{
	int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	int result;

	if (descriptor < 0)
		return -errno;
	snprintf(request->ifr_name, sizeof(request->ifr_name), "%s", name);
	result = ioctl(descriptor, command, request) < 0 ? -errno : 0;
	close(descriptor);
	return result;
}

/* What a driver does not answer stays zero. */
static void ask_driver(const char *name, void *command)
{
	ask_kernel(name, SIOCETHTOOL, &(struct ifreq){.ifr_data = command});
}

static void describe_driver(const char *name, struct linux_interface *interface)
{
	struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
	struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
	struct ethtool_value gro = {.cmd = ETHTOOL_GGRO};
	struct ethtool_value flags = {.cmd = ETHTOOL_GFLAGS};
	unsigned queue_count;

	ask_driver(name, &driver);
	ask_driver(name, &channels);
	ask_driver(name, &gro);
	ask_driver(name, &flags);
	queue_count = channels.combined_count + channels.rx_count;
	interface->queue_count = queue_count > 0 ? queue_count : 1;
	interface->has_unpaired_queues = queue_count > 1 && channels.rx_count > 0;
	interface->is_veth = strcmp(driver.driver, "veth") == 0;
	interface->merges_frames = gro.data || flags.data & ETH_FLAG_LRO;
	interface->strips_vlan_tags = flags.data & ETH_FLAG_RXVLAN;
}

int linux_interface_describe(const char *name, struct linux_interface *interface,
			     struct error *error)
{
	struct ifreq request = {0};

	*interface = (struct linux_interface){0};
	if (strlen(name) >= IFNAMSIZ || ask_kernel(name, SIOCGIFHWADDR, &request) < 0)
		return error_set(
			error, ENODEV,
			"there is no interface `%s`. `ip link` lists those that there are.", name);
	if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return error_set(error, EINVAL, "`%s` is not an Ethernet interface", name);
	if (ask_kernel(name, SIOCGIFMTU, &request) == 0)
		interface->mtu = request.ifr_mtu;
	if (ask_kernel(name, SIOCGIFFLAGS, &request) == 0)
		interface->is_promiscuous = request.ifr_flags & IFF_PROMISC;
	describe_driver(name, interface);
	return 0;
}

int linux_interface_prepare(const char *name, uint16_t mtu, struct error *error)
{
	struct ifreq request = {0};
	int result = ask_kernel(name, SIOCGIFMTU, &request);

	if (result == 0 && request.ifr_mtu != mtu)
		result = ask_kernel(name, SIOCSIFMTU, &(struct ifreq){.ifr_mtu = mtu});
	if (result < 0)
		return error_set(error, -result, "cannot set the MTU of %s to %u: %s", name, mtu,
				 strerror(-result));

	result = ask_kernel(name, SIOCGIFFLAGS, &request);
	if (result == 0 && !(request.ifr_flags & IFF_UP)) {
		request.ifr_flags |= IFF_UP;
		result = ask_kernel(name, SIOCSIFFLAGS, &request);
	}
	if (result < 0)
		return error_set(error, -result,
				 "cannot bring %s up: %s. Run `ip link set %s up` as root.", name,
				 strerror(-result), name);
	return 0;
}

bool linux_interface_is_running(const char *name)
{
	struct ifreq request = {0};

	return ask_kernel(name, SIOCGIFFLAGS, &request) == 0 && request.ifr_flags & IFF_RUNNING;
}
