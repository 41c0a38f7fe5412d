"""Linux hosts on both sides of a router, with their own tools."""

import os
import re
import socket
import threading

import pytest

from harness import DEADLINE_S, Client, Origin, otp, wait_until
from routed import Routed, attach, pings, wait_for_ping

ROUTES = """
[routes]
route = 203.0.113.0/24 via 198.51.100.2
route = 2001:db8:9::/48 via 2001:db8:2::2
"""
both_versions = pytest.mark.parametrize("version", [4, 6])


@pytest.fixture(scope="module")
def routed(module_network):
    routed = Routed(module_network, ROUTES, wan_mtu=1400, workers=2)
    routed.server = Origin(routed.origin)
    return routed


def pick(version, ipv4, ipv6):
    return ipv4 if version == 4 else ipv6


@both_versions
def test_ping_reaches_the_router_and_beyond(routed, version):
    for address in pick(version, ["192.0.2.1", "198.51.100.1"], ["2001:db8:1::1", "2001:db8:2::1"]):
        wait_for_ping(routed.client, address)
    shown = routed.client.run("ping", "-c1", pick(version, routed.far, routed.far6)).stdout
    assert "ttl=63" in shown


@both_versions
def test_traceroute_names_the_router(routed, version):
    far = pick(version, routed.far, routed.far6)
    shown = routed.client.run("traceroute", "-n", "-q1", "-N1", "-w20,0,0", far).stdout
    assert re.findall(r"^ *\d+ +(\S+)", shown, re.M) == [
        pick(version, "192.0.2.1", "2001:db8:1::1"), far]


@both_versions
def test_tcp_finds_the_path_mtu_and_arrives_whole(routed, version):
    """The origin claims a large MSS, so only the router's ICMP can make this work."""
    family, far = pick(version, (socket.AF_INET, routed.far), (socket.AF_INET6, routed.far6))
    routed.origin.ip(pick(version, "route replace default via 198.51.100.1",
                          "route replace ::/0 via 2001:db8:2::1") + " advmss 8000")
    listener, sender = (host.socket(family, socket.SOCK_STREAM)
                        for host in (routed.origin, routed.client))
    listener.bind((far, 0))
    listener.listen()
    sender.settimeout(DEADLINE_S)
    sender.connect(listener.getsockname())
    content = os.urandom(2 << 20)
    threading.Thread(target=sender.sendall, args=[content], daemon=True).start()
    with listener.accept()[0] as connection, connection.makefile("rb") as stream:
        connection.settimeout(DEADLINE_S)
        assert stream.read(len(content)) == content
    assert "mtu 1400" in routed.client.ip(f"route get {far}")


def test_ipv4_is_fragmented_where_allowed(routed):
    before = routed.appliance.stats()["router"]["fragments_made"]
    wait_for_ping(routed.client, routed.origin.address, "-Mdont", "-s8000")
    assert routed.appliance.stats()["router"]["fragments_made"] >= before + 6


@both_versions
def test_the_router_answers_a_fragmented_ping(routed, version):
    wait_for_ping(routed.client, pick(version, "192.0.2.1", "2001:db8:1::1"), "-s20000")


def test_jumbo_frames_cross_and_carry_hits(network):
    routed = Routed(network, lan_mtu=9000, wan_mtu=9000)
    for address in routed.origin.address, routed.origin.address6, "192.0.2.1":
        wait_for_ping(routed.client, address, "-Mdo", "-s8952")
    guoid = Origin(routed.origin).add(os.urandom(8 * otp.SEGMENT_BYTES))
    Client(routed.client, routed.origin.address).fetch(guoid)
    routed.appliance.wait_for(objects=1)
    client = Client(routed.client, routed.origin.address)
    client.request(guoid, aux=8)
    assert len(client.receive().payload) == 8 * otp.SEGMENT_BYTES


def test_a_missing_route_or_host_is_reported(routed):
    for address, words in [("198.18.0.1", "Net Unreachable"), ("2001:db8:7::1", "No route")]:
        assert words in routed.client.run("ping", "-c1", address, status=1).stdout


@both_versions
def test_a_second_fetch_is_a_hit(routed, version):
    guoid = routed.server.add(os.urandom(20000))
    client = Client(routed.client, pick(version, routed.origin.address, routed.origin.address6))
    assert not client.fetch(guoid).from_cache
    wait_until(lambda: client.fetch(guoid).from_cache, "a hit")


def test_neighbors_and_routes_are_listed(routed):
    wait_for_ping(routed.client, routed.far)
    neighbors = {row["address"]: row for row in routed.appliance.json("neighbor", "list")[
        "neighbors"]}
    gateway = neighbors["198.51.100.2"]
    assert (gateway["mac"], gateway["port"], gateway["gateway"]) == (
        routed.origin.mac(), "wan", True)
    assert re.search(r"203.0.113.0/24 +gateway +198.51.100.2 +wan +config",
                     routed.appliance.wayside("route", "list", routed.far).stdout)


def test_two_routers_in_a_row_serve_the_nearest_copy(network):
    """client -- near -- far -- origin, with a second client between the two."""
    client, neighbor, origin = (network.host(name) for name in ("client", "neighbor", "origin"))
    near_host, far_host = network.appliance_host("near"), network.appliance_host("far")
    network.link(client, "eth0", near_host, "lan")
    network.link(origin, "eth0", far_host, "wan")
    switch = network.switch()
    for host, interface in (near_host, "wan"), (far_host, "lan"), (neighbor, "eth0"):
        switch.plug(host, interface)
    attach(client, "192.0.2", "2001:db8:1")
    attach(neighbor, "203.0.113", "2001:db8:3")
    attach(origin, "198.51.100", "2001:db8:2")
    config = """[appliance]\nmode = router\n[routes]\nroute = {}\nroute = {}
        [port.lan]\ndevice = lan\naddress = {}\n[port.wan]\ndevice = wan\naddress = {}\n"""
    near = network.appliance(near_host, config.format(
        "default via 203.0.113.1", "default via 2001:db8:3::1",
        "192.0.2.1/24 2001:db8:1::1/64", "203.0.113.3/24 2001:db8:3::3/64"))
    far = network.appliance(far_host, config.format(
        "192.0.2.0/24 via 203.0.113.3", "2001:db8:1::/64 via 2001:db8:3::3",
        "203.0.113.1/24 2001:db8:3::1/64", "198.51.100.1/24 2001:db8:2::1/64"))
    server = Origin(origin)

    for count, address in enumerate([origin.address, origin.address6], 1):
        for host in client, neighbor:
            wait_for_ping(host, address)
        guoid = server.add(os.urandom(3000))
        Client(neighbor, address).fetch(guoid, retry_s=DEADLINE_S)
        far.wait_for(objects=count)
        assert Client(client, address).fetch(guoid, retry_s=DEADLINE_S).from_cache
        near.wait_for(objects=count)
        assert Client(client, address).fetch(guoid, retry_s=DEADLINE_S).from_cache
        assert (near.stats()["hits"], far.stats()["hits"], len(server.requests)) == (count,) * 3


def test_routes_follow_the_link_and_hits_go_on_without_it(network):
    routed = Routed(network, ROUTES)
    guoid = Origin(routed.origin).add(b"kept")
    client = Client(routed.client, routed.origin.address)
    client.fetch(guoid)
    routed.appliance.wait_for(objects=1)

    routed.uplink.set_up(False)
    wait_until(lambda: "Net Unreachable" in routed.client.run(
        "ping", "-c1", "-W1", routed.far, status=1).stdout, "the route to be withdrawn")
    assert client.fetch(guoid).from_cache

    routed.uplink.set_up(True)
    routed.origin.ip("route add default via 198.51.100.1")
    wait_for_ping(routed.client, routed.far)


def test_a_bridge_with_an_address_answers_on_both_sides(network):
    bridge = network.bridge("""
        [port.lan]\ndevice = lan\nrole = clients\naddress = 192.0.2.50/24, 2001:db8::50/64
        [port.wan]\ndevice = wan\nrole = uplink
        [routes]\nroute = default via 192.0.2.1""")
    for host in bridge.client, bridge.origin:
        wait_for_ping(host, "192.0.2.50")
        wait_for_ping(host, "2001:db8::50")
    bridge.origin.add_addresses("lo", "203.0.113.9/32")
    wait_for_ping(bridge.origin, "192.0.2.50", "-I", "203.0.113.9")
    assert pings(bridge.client, bridge.origin.address, "-t1", "-W20")
    sides = {row["address"]: row["port"] for row in bridge.appliance.json("neighbor", "list")[
        "neighbors"]}
    assert (sides["192.0.2.101"], sides["2001:db8::1"]) == ("lan", "wan")


def test_a_third_port_is_routed_like_the_others(network):
    middle, hosts = network.appliance_host(), [network.host(f"host{n}") for n in range(3)]
    config = "[appliance]\nmode = router\n"
    for n, host in enumerate(hosts):
        network.link(host, "eth0", middle, f"lan{n}")
        attach(host, f"10.0.{n}", f"2001:db8:{n + 1}")
        config += f"[port.lan{n}]\ndevice = lan{n}\naddress = 10.0.{n}.1/24\n"
    network.appliance(middle, config)
    for n in range(2):
        wait_for_ping(hosts[2], f"10.0.{n}.2")
