"""What joins hosts: links and switches."""

import fcntl
import json
import os
import struct
import subprocess
import sys

from . import wire
from .host import Host
from .waiting import wait_until

TUNSETIFF = 0x400454CA
IFF_TAP_WITHOUT_PREFIX = 0x1002


class Link:
    """A veth pair with the kernel's default offloads. Each end is (host, interface name)."""

    def __init__(self, left, right, mtu):
        self.ends = [left, right]
        self._create()
        for host, interface in self.ends:
            host.ip(f"link set {interface} mtu {mtu} up")
        self._wait_for_carrier()

    def _wait_for_carrier(self):
        """The kernel may take a second to notice one, and drops what is sent until then."""
        wait_until(lambda: all(host.interface(interface)["operstate"] in ("UP", "UNKNOWN")
                               for host, interface in self.ends), "the link to come up")

    def _create(self):
        (left, left_name), (right, right_name) = self.ends
        left.ip(f"link add {left_name} type veth peer name {right_name} netns {right.namespace}")

    def set_up(self, is_up):
        """Pulls the cable, or plugs it in again. Only the left end's state is changed."""
        host, interface = self.ends[0]
        host.ip(f"link set {interface} {'up' if is_up else 'down'}")
        if is_up:
            self._wait_for_carrier()

    def limit_rate(self, rate_mbit, queue_ms=40):
        """Shapes what each end's kernel sends. An appliance's own port bypasses this."""
        burst_bytes = max(int(rate_mbit * 500), 16384)
        for host, interface in self.ends:
            host.run("tc", "qdisc", "replace", "dev", interface, "root", "tbf", "rate",
                     f"{rate_mbit}mbit", "burst", burst_bytes, "latency", f"{queue_ms}ms")


def open_tap(host, interface):
    with host.entered():
        descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(descriptor, TUNSETIFF,
                struct.pack("16sH22x", interface.encode(), IFF_TAP_WITHOUT_PREFIX))
    host.ip(f"link set {interface} txqueuelen 10000")
    return descriptor


class FaultyLink(Link):
    """Two tap devices and wire.py between them. Good for a few hundred Mbit/s."""

    def _create(self):
        taps = [open_tap(host, interface) for host, interface in self.ends]
        self._faults = [wire.Faults(), wire.Faults()]
        self._wire = self.ends[0][0].start(
            sys.executable, "-IS", wire.__file__, *taps, pass_fds=taps, text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE).popen
        for descriptor in taps:
            os.close(descriptor)

    def set_faults(self, faults, backward=None):
        """`faults` apply both ways, unless `backward` (right to left) is given."""
        self._faults = [faults, backward or faults]
        self.counters()

    def counters(self):
        """For each direction: frames, lost, reordered, overflowed."""
        print(json.dumps(self._faults), file=self._wire.stdin, flush=True)
        return json.loads(self._wire.stdout.readline())


def connect(left, right, mtu=1500, faults=None):
    if faults is None:
        return Link(left, right, mtu)
    link = FaultyLink(left, right, mtu)
    link.set_faults(faults)
    return link


class Switch(Host):
    """A learning Ethernet switch that passes frames as they are."""

    def __init__(self, name, directory):
        super().__init__(name, directory)
        self.links = []
        self.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self.run("sysctl", "--ignore", "net.bridge.bridge-nf-call-iptables=0",
                 "net.bridge.bridge-nf-call-ip6tables=0")
        self.ip("link add fabric up type bridge forward_delay 0 mcast_snooping 0")

    def plug(self, host, interface="eth0", *prefixes, **options):
        """Links a host's new interface to this switch; options as for Network.link()."""
        port = f"port{len(self.links)}"
        self.links.append(connect((self, port), (host, interface), **options))
        self.ip(f"link set {port} master fabric")
        if prefixes:
            host.add_addresses(interface, *prefixes)
        return self.links[-1]
