"""A router against frames made with Scapy: VLANs, equal paths, and faults of its kind."""

import os

import pytest
from scapy.layers.inet import ICMP, IP, UDP, fragment
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import ARP, Dot1Q, Ether

from harness import WAYSIDE, Client, FrameSocket, Origin, otp, wait_until
from harness.layer import Datagram, Endpoint
from routed import Routed, wait_for_ping

STATION = "02:00:00:00:00:77"
GATEWAYS = ["02:00:00:00:00:11", "02:00:00:00:00:12"]
CONFIG = f"""
[port.guests]
parent = lan
vlan = 10
role = clients
mtu = 1400
address = 10.10.0.1/24
[port.partner]
parent = lan
vlan = 20
role = uplink
address = 10.20.0.1/24
[routes]
route = 10.99.0.0/16 via 198.51.100.11 via 198.51.100.12
route = 2001:db8:99::/48 via fe80::11 port wan
route = 10.99.9.9 blackhole
neighbor = 198.51.100.11 {GATEWAYS[0]}
neighbor = 198.51.100.12 {GATEWAYS[1]}
neighbor = fe80::11 {GATEWAYS[0]} port wan
neighbor = 10.10.0.2 {STATION}
neighbor = 10.20.0.2 {STATION}
"""


class Probed(Routed):
    def __init__(self, network):
        super().__init__(network, CONFIG, lan_mtu=2800)
        self.lan, self.wan = FrameSocket(self.client), FrameSocket(self.origin)
        self.lan_mac, self.wan_mac = (self.appliance.host.mac(port) for port in ("lan", "wan"))
        self.to_lan = Ether(src=STATION, dst=self.lan_mac)
        self.to_wan = Ether(src=GATEWAYS[0], dst=self.wan_mac)
        self.guoid = Origin(self.origin).add(os.urandom(8192))
        Client(self.client, self.origin.address).fetch(self.guoid)
        self.appliance.wait_for(objects=1)

    def at_gateway(self):
        return Ether(self.wan.receive(lambda frame: frame[:6].hex(":") in GATEWAYS))

    def at_station(self):
        return self.lan.receive(lambda frame: frame[:6].hex(":") == STATION)

    def request(self, source, vlan=None, **fields):
        return Datagram(Endpoint(STATION, source, 4000), Endpoint(self.lan_mac, "10.99.0.1", 9620),
                        otp.Message(guoid=self.guoid, length=2048, **fields), vlan)


@pytest.fixture(scope="module")
def router(module_network):
    return Probed(module_network)


def udp(source="192.0.2.2", destination="10.99.0.1", port=4000, **fields):
    version = IPv6 if ":" in source else IP
    return version(src=source, dst=destination, **fields) / UDP(sport=port, dport=9) / (b"x" * 30)


def aged(packet):
    """The bytes that the packet should have one hop later."""
    packet = packet.copy()
    setattr(packet, *(("hlim", packet.hlim - 1) if IPv6 in packet else ("ttl", packet.ttl - 1)))
    return bytes(packet)


def test_tags_are_added_changed_and_removed(router):
    for packet in udp("10.10.0.2"), udp("2001:db8:1::2", "2001:db8:99::1"):
        router.lan.send(router.to_lan / Dot1Q(vlan=10) / packet)
        assert bytes(router.at_gateway().payload) == aged(packet)

    packet = udp("10.99.0.1", "10.10.0.2")
    router.wan.send(router.to_wan / packet)
    assert router.at_station() == bytes(
        Ether(src=router.lan_mac, dst=STATION) / Dot1Q(vlan=10, type=0x800) / aged(packet))
    router.lan.send(router.to_lan / Dot1Q(vlan=10, prio=5) / udp("10.10.0.2", "10.20.0.2"))
    tag = Ether(router.at_station())[Dot1Q]
    assert (tag.vlan, tag.prio) == (20, 5)


def test_arp_is_answered_only_on_the_addresses_own_vlan(router):
    for vlan in 20, 30, 10:
        router.lan.send(Ether(src=STATION, dst="ff:ff:ff:ff:ff:ff") / Dot1Q(vlan=vlan)
                        / ARP(hwsrc=STATION, psrc="10.10.0.2", pdst="10.10.0.1"))
    reply = Ether(router.at_station())
    assert (reply[Dot1Q].vlan, reply[ARP].op, reply[ARP].hwsrc) == (10, 2, router.lan_mac)


def test_a_reply_keeps_to_its_vlans_mtu(router):
    router.lan.send(router.request("10.10.0.2", vlan=10, aux=8))
    replies = [Datagram.parse(router.at_station()) for _ in range(2)]
    assert [(reply.vlan, len(reply.message.payload)) for reply in replies] == [(10, 1024)] * 2


@pytest.mark.parametrize("source, vlan", [
    ("198.51.100.2", None),  # behind another port
    ("10.10.0.2", None),  # on another VLAN of the same port
    ("198.18.0.1", 10),  # without a route
    ("10.20.0.2", 20),  # genuine, but on an uplink
])
def test_a_request_that_fails_the_reverse_path_is_only_forwarded(router, source, vlan):
    hits = router.appliance.stats()["hits"]
    router.lan.send(router.request(source, vlan))
    forwarded = Datagram.parse(bytes(router.at_gateway()))
    assert (forwarded.source.address, forwarded.message.hops) == (source, 1)
    assert router.appliance.stats()["hits"] == hits


def test_flows_share_equal_paths_and_keep_to_one(router):
    paths = {}
    for _ in range(2):
        for port in range(1000, 1040):
            router.lan.send(router.to_lan / udp(port=port))
            frame = router.at_gateway()
            assert paths.setdefault(frame[UDP].sport, frame.dst) == frame.dst
    assert set(paths.values()) == set(GATEWAYS)


def test_ports_are_not_read_from_a_later_fragment(router):
    """Each later fragment starts like a UDP datagram with a request for a cached object."""
    hits = router.appliance.stats()["hits"]
    lookalikes = b"".join(bytes(UDP(sport=port, dport=9620, chksum=0)
                                / bytes(otp.Message(guoid=router.guoid))) for port in range(16))
    pieces = fragment(IP(src="192.0.2.2", dst="10.99.0.1") / UDP() / (bytes(48) + lookalikes), 56)
    router.lan.send(*(router.to_lan / piece for piece in pieces))
    arrived = [router.at_gateway() for _ in pieces]
    assert [bytes(frame.payload) for frame in arrived] == [aged(piece) for piece in pieces]
    assert len({frame.dst for frame in arrived}) == 1
    assert router.appliance.stats()["hits"] == hits


def test_padding_is_not_payload(router):
    echo = IP(src="10.10.0.2", dst="10.10.0.1") / ICMP() / b"ab"
    router.lan.send(bytes(router.to_lan / Dot1Q(vlan=10) / echo) + b"\xee" * 30)
    reply = router.at_station()
    assert Ether(reply)[IP].len == len(echo) and b"\xee\xee\xee" not in reply

    router.lan.send(bytes(router.to_lan / udp()) + b"\xee" * 2000)
    assert bytes(router.at_gateway().payload) == aged(udp())


def test_what_must_not_cross_is_dropped_by_name(router):
    before = router.appliance.stats()["drops"]
    cases = {
        "bad_ip_header": [udp(chksum=1), udp(len=900), udp(len=19), udp(ihl=4), udp(version=5),
                          udp("2001:db8:1::2", "2001:db8:99::1", plen=900)],
        "martian": [udp("127.0.0.1"), udp("224.0.0.1"), udp("169.254.0.1"),
                    udp(destination="198.51.100.255"), udp("::1", "2001:db8:99::1")],
        "blackhole": [udp(destination="10.99.9.9")],
        "ttl_exceeded": [udp(ttl=1), udp(ttl=0)],
        "no_interface": [Dot1Q(vlan=30) / udp()],
    }
    router.lan.send(*(router.to_lan / packet for packets in cases.values() for packet in packets),
                    Ether(src=STATION, dst=GATEWAYS[0]) / udp())
    router.wait_for_drops(not_for_us=before["not_for_us"] + 1, **{
        reason: before[reason] + len(packets) for reason, packets in cases.items()})
    router.lan.send(router.to_lan / udp(port=1))
    assert router.at_gateway()[UDP].sport == 1


def test_a_flood_for_silent_hosts_leaves_arp_working(router):
    frames = [bytes(router.to_lan / udp(destination=f"198.51.100.{host}"))
              for host in range(100, 200)]
    free_buffers = router.appliance.stats()["ports"][0]["free_buffers"]

    def thousands_wait_without_buffers():
        router.lan.send(*frames * 4)
        stats = router.appliance.stats()
        return (stats["router"]["waiting_bytes"] > 3000 * len(udp())
                and stats["ports"][0]["free_buffers"] > free_buffers - 1500)
    wait_until(thousands_wait_without_buffers, "the queues to fill")
    router.origin.add_addresses("eth0", "198.51.100.77/24")
    wait_for_ping(router.client, "198.51.100.77")


def test_a_full_ring_to_the_control_thread_loses_no_buffer_and_stops_no_traffic(router):
    """A reload that reads its routes from a pipe keeps the control thread away meanwhile.

    A missing buffer would fail the appliance's exit.
    """
    appliance, config = router.appliance, router.appliance.config
    os.mkfifo(appliance.host.directory / "pipe")
    appliance.configure(config + "file = pipe\n")
    before = router.drops("control_busy")
    reload = appliance.host.start(WAYSIDE, "-s", appliance.socket_path, "reload")
    with open(appliance.host.directory / "pipe", "w"):
        for _ in range(20):
            router.lan.send(*[bytes(router.to_lan / udp(destination="192.0.2.1"))] * 100,
                            router.to_lan / udp())
            assert bytes(router.at_gateway().payload) == aged(udp())
    reload.wait()
    assert router.drops("control_busy") >= before + 1000
