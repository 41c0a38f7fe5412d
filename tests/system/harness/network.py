"""A test's whole world, and the taking down of it."""

import contextlib
import dataclasses
import tempfile
from pathlib import Path

from .appliance import Appliance
from .host import Host
from .link import Link, Switch, connect

BRIDGE_PORTS = """
[port.lan]
device = lan
role = clients
mtu = {mtu}
[port.wan]
device = wan
role = uplink
mtu = {mtu}
"""


@dataclasses.dataclass
class Bridge:
    """clients (eth0) -- (lan) appliance (wan) -- (eth0) origin, all on one subnet.

    The origin is 192.0.2.1 and 2001:db8::1; clients count up from .101 and ::101.
    """

    clients: list[Host]
    appliance: Appliance
    origin: Host
    downlink: Link
    uplink: Link

    @property
    def client(self):
        return self.clients[0]

    def uplink_bytes(self):
        """All that the origin has sent, headers included."""
        return self.origin.sent_bytes()


class Network:
    """A context manager. On leaving it, appliances must stop cleanly; then everything goes."""

    def __init__(self):
        self.hosts = []
        self.appliances = []
        self._cleanup = contextlib.ExitStack()
        # Not pytest's tmp_path, which is too long for a UNIX socket.
        scratch = tempfile.TemporaryDirectory(prefix="wayside-test-")
        self.directory = Path(self._cleanup.enter_context(scratch))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with self._cleanup, contextlib.ExitStack() as stops:
            for appliance in self.appliances:
                stops.callback(appliance.stop)

    def defer(self, action):
        """Calls `action` at the end, before the hosts made so far are taken down."""
        self._cleanup.callback(action)

    def host(self, name, kind=Host):
        host = kind(name, self.directory / name)
        self._cleanup.callback(host.close)
        self.hosts.append(host)
        return host

    def appliance_host(self, name="appliance"):
        """A host whose kernel sends nothing of its own accord."""
        host = self.host(name)
        host.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        return host

    def switch(self, name="switch"):
        return self.host(name, Switch)

    def link(self, left, left_interface, right, right_interface, mtu=1500, faults=None):
        """Gives two hosts a new interface each. With Faults, returns a FaultyLink."""
        return connect((left, left_interface), (right, right_interface), mtu, faults)

    def pair(self, **options):
        """Returns (client, origin, link): a Bridge's addresses, without the appliance."""
        client, origin = self.host("client"), self.host("origin")
        link = self.link(client, "eth0", origin, "eth0", **options)
        number(client, 101)
        number(origin, 1)
        return client, origin, link

    def appliance(self, host, config, start=True, wait=True, **options):
        """Starts waysided from configuration text; options as for Appliance."""
        appliance = Appliance(host, config, **options)
        self.appliances.append(appliance)
        if start:
            appliance.start(wait)
        return appliance

    def bridge(self, config="", clients=1, mtu=1500, downlink=None, uplink=None, **options):
        """Builds a Bridge. `config` is added to its ports; `downlink` and `uplink` are Faults."""
        middle, origin = self.appliance_host(), self.host("origin")
        hosts = [self.host(f"client{index}") for index in range(clients)]
        if clients == 1:
            lan = self.link(hosts[0], "eth0", middle, "lan", mtu, downlink)
        else:
            switch = self.switch()
            lan = switch.plug(middle, "lan", mtu=mtu, faults=downlink)
            for host in hosts:
                switch.plug(host, mtu=mtu)
        wan = self.link(origin, "eth0", middle, "wan", mtu, uplink)
        number(origin, 1)
        for index, host in enumerate(hosts):
            number(host, 101 + index)
        text = config if "[port." in config else f"{config}\n{BRIDGE_PORTS.format(mtu=mtu)}"
        return Bridge(hosts, self.appliance(middle, text, **options), origin, lan, wan)

    def describe(self):
        """(title, text) for every appliance's counters and every process's log."""
        for appliance in self.appliances:
            yield f"counters of {appliance.host.name}", appliance.describe()
        for host in self.hosts:
            for process in host.processes:
                if log := process.log():
                    yield f"log of {process.name} on {host.name}", log[-6000:]


def number(host, last_part):
    host.add_addresses("eth0", f"192.0.2.{last_part}/24", f"2001:db8::{last_part}/64")
