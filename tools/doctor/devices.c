/* Whether a device is ready to be a port. */
#include <ifaddrs.h>
#include <limits.h>
#include <net/if.h>
#include <regex.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/doctor/doctor.h"

static bool is_pci_address(const char *device)
{
	regex_t pattern;
	bool matches;

	if (regcomp(&pattern, "^([[:xdigit:]]{4}:)?[[:xdigit:]]{2}:[[:xdigit:]]{2}\\.[0-7](,|$)",
		    REG_EXTENDED | REG_NOSUB))
		return false;
	matches = regexec(&pattern, device, 0, NULL, 0) == 0;
	regfree(&pattern);
	return matches;
}

static const char *read_driver(const struct doctor *doctor, const char *folder,
			       char target[PATH_MAX])
{
	char path[PATH_MAX];
	ssize_t length;

	snprintf(path, sizeof(path), "%s%s/driver", doctor->root, folder);
	length = readlink(path, target, PATH_MAX - 1);
	if (length < 0)
		return "no driver";
	target[length] = '\0';
	return basename(target);
}

static bool dpdk_can_use(const char *driver)
{
	/* Mellanox cards stay with the kernel's driver. */
	return !strcmp(driver, "vfio-pci") || !strcmp(driver, "uio_pci_generic") ||
	       !strcmp(driver, "igb_uio") || !strncmp(driver, "mlx", 3);
}

static void check_pci(struct doctor *doctor, const char *device)
{
	char address[16], folder[64], target[PATH_MAX];
	int length = (int)strcspn(device, ",");
	const char *driver;

	snprintf(address, sizeof(address), "%s%.*s", device[2] == ':' ? "0000:" : "", length,
		 device);
	snprintf(folder, sizeof(folder), "/sys/bus/pci/devices/%s", address);
	if (!doctor_has(doctor, folder)) {
		doctor_find(doctor, device, VERDICT_PROBLEM, "there is no such PCI device");
		doctor_cure(doctor, "dpdk-devbind.py --status-dev net");
		return;
	}
	driver = read_driver(doctor, folder, target);
	if (dpdk_can_use(driver)) {
		doctor_find(doctor, device, VERDICT_OK, "bound to %s", driver);
		return;
	}
	doctor_find(doctor, device, VERDICT_PROBLEM, "bound to %s, so DPDK cannot use it", driver);
	driver = doctor_has(doctor, "/sys/kernel/iommu_groups/*") ? "vfio-pci" : "uio_pci_generic";
	doctor_cure(doctor, "sudo modprobe %s && sudo dpdk-devbind.py --bind=%s %s", driver, driver,
		    address);
}

static void judge_interface(struct doctor *doctor, const char *device, unsigned flags,
			    bool has_address)
{
	if (flags & IFF_LOOPBACK) {
		doctor_find(doctor, device, VERDICT_PROBLEM, "the loopback cannot be a port");
	} else if (has_address) {
		doctor_find(doctor, device, VERDICT_ADVICE,
			    "it has an IPv4 address, at which this machine may become unreachable");
	} else if (!(flags & IFF_UP)) {
		doctor_find(doctor, device, VERDICT_ADVICE, "it is down");
		doctor_cure(doctor, "sudo ip link set %s up", device);
	} else if (!(flags & IFF_RUNNING)) {
		doctor_find(doctor, device, VERDICT_ADVICE, "it has no link; check the other end");
	} else {
		doctor_find(doctor, device, VERDICT_OK, "up, with a link");
	}
}

/* Returns false if there is no such interface. */
static bool check_interface(struct doctor *doctor, const char *device)
{
	bool exists = false, has_address = false;
	struct ifaddrs *all;
	unsigned flags = 0;

	if (getifaddrs(&all) != 0)
		return false;
	for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
		if (strcmp(each->ifa_name, device) != 0)
			continue;
		exists = true;
		flags = each->ifa_flags;
		has_address |= each->ifa_addr && each->ifa_addr->sa_family == AF_INET;
	}
	freeifaddrs(all);
	if (exists)
		judge_interface(doctor, device, flags, has_address);
	return exists;
}

void doctor_check_device(struct doctor *doctor, const char *device)
{
	if (is_pci_address(device)) {
		check_pci(doctor, device);
	} else if (check_interface(doctor, device)) {
		return;
	} else if (strncmp(device, "net_", 4) == 0) {
		doctor_find(doctor, device, VERDICT_OK, "a virtual device, which DPDK will create");
	} else {
		doctor_find(doctor, device, VERDICT_PROBLEM, "there is no such interface");
		doctor_cure(doctor, "ip -brief link");
	}
}
