"""Linux hosts with untouched offload settings, on either side of the bridge."""

import random
import re
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import DEADLINE_S, Client, Origin, otp, wait_until
from harness.network import BRIDGE_PORTS

UDP_SEGMENT = 103
CONTENT = random.Random(1).randbytes(otp.MAX_OBJECT_BYTES)


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def assert_tcp_crosses(bridge, address):
    payload = random.Random(2).randbytes(2 << 20)
    listener = bridge.origin.socket(family_of(address), socket.SOCK_STREAM)
    listener.bind((address, 0))
    listener.listen()
    near = bridge.client.socket(family_of(address), socket.SOCK_STREAM)
    near.settimeout(DEADLINE_S)
    near.connect(listener.getsockname())
    with listener.accept()[0] as far, ThreadPoolExecutor() as pool:
        far.settimeout(DEADLINE_S)
        for sender, receiver in (near, far), (far, near):
            pool.submit(sender.sendall, payload)
            assert receiver.makefile("rb").read(len(payload)) == payload


def assert_udp_batch_crosses(bridge, address):
    """One send with segmentation offload, as `wayside serve` makes."""
    sender, receiver = (host.socket(family_of(address)) for host in (bridge.client, bridge.origin))
    receiver.bind((address, 0))
    receiver.settimeout(DEADLINE_S)
    segmenting = (socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", 1000))
    sender.sendmsg([CONTENT[:40_000]], [segmenting], 0, receiver.getsockname())
    assert b"".join(receiver.recv(2000) for _ in range(40)) == CONTENT[:40_000]


def assert_everything_crosses(bridge, mtu=1500):
    origin = Origin(bridge.origin)
    for count, address in enumerate((bridge.origin.address, bridge.origin.address6), 1):
        for size in 0, mtu - 48:
            bridge.client.run("ping", "-c1", "-w30", "-s", size, address)
        assert_tcp_crosses(bridge, address)
        assert_udp_batch_crosses(bridge, address)
        client, guoid = Client(bridge.client, address), origin.add(CONTENT[count:])
        assert not client.fetch(guoid).from_cache
        bridge.appliance.wait_for(objects=count)
        assert client.fetch(guoid).from_cache


def ports_with_driver(driver, mtu=1500):
    return BRIDGE_PORTS.format(mtu=mtu).replace("role =", f"driver = {driver}\nrole =")


@pytest.mark.parametrize("workers", [1, 2])
def test_ping_tcp_udp_and_otp_cross_af_xdp_also_after_a_link_flap(network, workers):
    bridge = network.bridge(ports_with_driver("af_xdp"), workers=workers)
    assert_everything_crosses(bridge)
    for address in bridge.origin.address, bridge.origin.address6:
        bridge.client.run("ping", "-c1", "-w30", "-s", 4000, address)  # in fragments
    for link in bridge.uplink, bridge.downlink:
        link.set_up(False)
        link.set_up(True)
        bridge.client.run("ping", "-c1", "-w30", "-i0.2", bridge.origin.address)


@pytest.mark.parametrize("workers, mtu", [(1, 1500), (2, 9000)])
def test_they_cross_af_packet_after_the_cure_that_it_names_at_start(network, workers, mtu):
    bridge = network.bridge(ports_with_driver("af_packet", mtu), workers=workers, mtu=mtu)
    cure = re.search(r"run `(ethtool [^`]*)`", bridge.appliance.log())[1]
    for host in bridge.client, bridge.origin:
        host.run(*cure.replace("DEVICE", "eth0").split())
    assert_everything_crosses(bridge, mtu)


def test_only_allowed_addresses_are_answered(network):
    bridge = network.bridge("[cache]\nallow = 192.0.2.101/32\nallow = 2001:db8::101/128")
    bridge.client.add_addresses("eth0", "192.0.2.102/24", "2001:db8::102/64")
    guoid = Origin(bridge.origin).add(CONTENT)
    Client(bridge.client, "192.0.2.1", source="192.0.2.101").fetch(guoid)
    bridge.appliance.wait_for(objects=1)
    for prefix in "192.0.2.", "2001:db8::":
        allowed, stranger = (Client(bridge.client, f"{prefix}1", source=f"{prefix}{host}")
                             for host in (101, 102))
        assert allowed.fetch(guoid).from_cache
        assert not stranger.fetch(guoid).from_cache


def test_an_address_past_its_rate_is_sent_to_the_origin_and_others_are_not(network):
    """This is also what keeps small forged requests from drawing a flood at an address."""
    bridge = network.bridge("[cache]\nclient_rate = 100kbit", workers=2)
    guoid = Origin(bridge.origin).add(CONTENT)
    Client(bridge.client, bridge.origin.address).fetch(guoid)
    bridge.appliance.wait_for(objects=1)
    # At this rate one object takes five seconds. A new port is no new allowance.
    fetches = [Client(bridge.client, bridge.origin.address).fetch(guoid) for _ in range(12)]
    assert 1 <= sum(fetch.from_cache for fetch in fetches) <= 4
    assert Client(bridge.client, bridge.origin.address6).fetch(guoid).from_cache


def test_purged_objects_come_from_the_origin_again(bridge):
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    guoids = [origin.add(CONTENT[:size]) for size in (1, 5000, 65536)]
    for guoid in guoids:
        client.fetch(guoid)
    assert bridge.appliance.wait_for(objects=3)["cached_bytes"] == 70537

    bridge.appliance.wayside("cache", "purge", guoids[1].hex())
    assert [client.fetch(guoid).from_cache for guoid in guoids] == [True, False, True]

    bridge.appliance.wait_for(objects=3)
    bridge.appliance.wayside("cache", "purge", "--all")
    assert bridge.appliance.stats()["cached_bytes"] == 0
    assert not any(client.fetch(guoid).from_cache for guoid in guoids)


def test_a_full_cache_makes_room_and_serves_no_wrong_byte(network):
    bridge = network.bridge("[cache]\nmemory = 1M\npolicy = lru", workers=2)
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    chance = random.Random(3)
    guoids = [origin.add(chance.randbytes(chance.randint(1, 65536))) for _ in range(80)]
    from_cache = [client.fetch(chance.choice(guoids)).from_cache for _ in range(300)]
    assert 0 < sum(from_cache[100:]) < 200
    assert 0.5 * 2**20 < bridge.appliance.stats()["cached_bytes"] <= 2**20
    newcomer = origin.add(CONTENT)
    wait_until(lambda: client.fetch(newcomer).from_cache, "a new object to be admitted")


def test_an_interface_that_af_xdp_cannot_cover_falls_back_and_names_the_cure(network):
    host = network.appliance_host()
    host.ip("link add lan numrxqueues 2 type veth peer name lan-end",
            "link add wan type veth peer name wan-end")
    appliance = network.appliance(host, ports_with_driver("auto"))
    ports = appliance.json("port", "list")["ports"]
    assert [port["driver"] for port in ports] == ["net_af_packet", "net_af_xdp"]
    assert "ethtool -L lan rx 1" in appliance.log()
