"""A router between two Linux hosts, for the tests of routing."""

from harness import wait_until

CONFIG = """
[appliance]
mode = router
[port.lan]
device = lan
role = clients
address = 192.0.2.1/24, 2001:db8:1::1/64
mtu = {lan_mtu}
{lan}
[port.wan]
device = wan
role = uplink
address = 198.51.100.1/24, 2001:db8:2::1/64
mtu = {wan_mtu}
"""


def attach(host, subnet, subnet6, interface="eth0"):
    """Numbers a host .2 and ::2, with .1 and ::1 as its routers."""
    host.add_addresses(interface, f"{subnet}.2/24", f"{subnet6}::2/64")
    host.ip(f"route add default via {subnet}.1", f"route add ::/0 via {subnet6}::1")


def pings(host, address, *options):
    return host.run("ping", "-n", "-c1", "-W1", *options, address, status=None).returncode == 0


def wait_for_ping(host, address, *options):
    wait_until(lambda: pings(host, address, *options), f"an answer from {address}")


class Routed:
    """client (eth0) -- (lan) appliance (wan) -- (eth0) origin

    The origin also has `far` and `far6`, which only a route leads to.
    """

    far, far6 = "203.0.113.9", "2001:db8:9::9"

    def __init__(self, network, config="", lan_mtu=1500, wan_mtu=1500, lan="", **options):
        self.client, self.origin = network.host("client"), network.host("origin")
        middle = network.appliance_host()
        self.downlink = network.link(self.client, "eth0", middle, "lan", lan_mtu)
        self.uplink = network.link(self.origin, "eth0", middle, "wan", wan_mtu)
        attach(self.client, "192.0.2", "2001:db8:1")
        attach(self.origin, "198.51.100", "2001:db8:2")
        self.origin.add_addresses("lo", f"{self.far}/32", f"{self.far6}/128")
        self.ports = CONFIG.format(lan_mtu=lan_mtu, wan_mtu=wan_mtu, lan=lan)
        self.appliance = network.appliance(middle, self.ports + config, **options)
        wait_for_ping(self.client, self.origin.address)

    def drops(self, reason):
        return self.appliance.stats()["drops"][reason]

    def wait_for_drops(self, **counts):
        wait_until(lambda: all(self.drops(reason) >= count for reason, count in counts.items()),
                   f"drops of {counts}")
