"""Changing routes: by command, by reload, from the kernel's table, and over BGP."""

import itertools
import re
import threading

import pytest

from harness import DEADLINE_S, WAYSIDED, run, wait_until
from routed import CONFIG, Routed, pings, wait_for_ping

BIRD = """
router id {id};
protocol device {{}}
protocol kernel {{ ipv4 {{ export where source = RTS_BGP; }}; }}
protocol kernel {{ ipv6 {{ export where source = RTS_BGP; }}; }}
{routes}
template bgp session {{ local as {own_as}; connect delay time 1; connect retry time 1; }}
protocol bgp from session {{ neighbor {peer} as {peer_as}; ipv4 {{ import all; export all; }}; }}
protocol bgp from session {{ neighbor {peer6} as {peer_as}; ipv6 {{ import all; export all; }}; }}
"""
ANNOUNCED = """
protocol static far { ipv4; route 203.0.113.0/24 blackhole; }
protocol static far6 { ipv6; route 2001:db8:9::/48 blackhole; }
"""


def routes_from(appliance, source):
    return {route["prefix"]: route["gateways"] or route["kind"]
            for route in appliance.json("route", "list")["routes"] if route["source"] == source}


def test_routes_change_under_traffic_without_loss(network):
    def config(length):
        return f"[routes]\nroute = 203.0.113.0/{length} via 198.51.100.2\nfile = more\n"

    routed = Routed(network, "[routes]\nroute = 203.0.113.0/24 via 198.51.100.2")
    appliance = routed.appliance
    (appliance.host.directory / "more").write_text("".join(
        f"10.{i // 256}.{i % 256}.0/25 via 198.51.100.2  # one of many\n" for i in range(2500)))
    sender, receiver = routed.client.socket(), routed.origin.socket()
    receiver.bind((routed.far, 9))
    receiver.settimeout(DEADLINE_S)

    def change():
        for length in 25, 24, 26:
            for command in ("add 203.0.113.8/30 via 198.51.100.2",
                            "add --replace 203.0.113.8/30 via 198.51.100.3 via 198.51.100.2",
                            "add 203.0.113.9 via 198.51.100.2", "del 203.0.113.8/30",
                            "del 203.0.113.9"):
                appliance.wayside("route", *command.split())
            appliance.configure(routed.ports + config(length))
            appliance.wayside("reload")

    changer = threading.Thread(target=change)
    changer.start()
    for first in itertools.takewhile(lambda _: changer.is_alive(), itertools.count(0, 32)):
        datagrams = [b"%d" % number for number in range(first, first + 32)]
        for datagram in datagrams:
            sender.sendto(datagram, (routed.far, 9))
        assert [receiver.recv(64) for _ in datagrams] == datagrams
    listed = routes_from(appliance, "config")
    assert len(listed) == 2501 and "203.0.113.0/26" in listed

    for command, words in [("add 203.0.113.0/26 blackhole", "--replace"),
                           ("add 10.0.0.0/8 via 198.18.0.1", "no port's subnet"),
                           ("del 192.0.2.0/24", "a port's address"),
                           ("del 172.16.0.0/12", "no route")]:
        assert words in appliance.wayside("route", *command.split(), status=1).stderr

    # More than the table was sized for at the start.
    (appliance.host.directory / "more").write_text("".join(
        f"11.{i // 256}.{i % 256}.0/25 blackhole\n" for i in range(6000)))
    appliance.configure(routed.ports + config(27))
    assert "max_routes" in appliance.wayside("reload", status=None).stderr
    assert routes_from(appliance, "config") == listed


@pytest.mark.parametrize("lines, words", [
    ("route = 10.0.0.0/8 via 198.18.0.1", r"conf:\d+: \[routes\] route = .*no port's subnet"),
    ("route = 10.0.0.0/8 blackhole\nroute = 10.0.0.0/8 port lan", "has a route already"),
    ("neighbor = 192.0.2.9 01:00:5e:00:00:01", r"neighbor = .*one station"),
    ("file = absent", "cannot read .*absent"),
    ("file = routes", r"routes:2: 10.0.0.1/8 blackhole: .*host bits"),
    ("kernel_table = main", "kernel_namespace = "),
    ("[port.dmz]\nparent = lan\nvlan = 5\naddress = 192.0.2.1/24", r"\[port.lan\] has"),
])
def test_a_wrong_configuration_is_explained(network, lines, words):
    host = network.appliance_host()
    host.ip("link add lan type veth peer name wan")
    (host.directory / "routes").write_bytes(b"\xef\xbb\xbf# saved on Windows\r\n"
                                            b"10.0.0.1/8 blackhole\r\n")
    path = host.directory / "wayside.conf"
    path.write_text(CONFIG.format(lan_mtu=1500, wan_mtu=1500, lan="") + f"[routes]\n{lines}\n")
    assert re.search(words, host.run(WAYSIDED, "-c", path, "--check", status=2).stderr)


def with_kernel(network):
    kernel = network.host("routing")
    kernel.ip("route add blackhole 10.1.0.0/16")
    return kernel, Routed(
        network, f"[routes]\nkernel_table = main\nkernel_namespace = {kernel.namespace}")


def test_the_kernels_table_is_followed(network):
    kernel, routed = with_kernel(network)
    expected = {"10.1.0.0/16": "blackhole"}

    def expect(*commands):
        kernel.ip(*commands)
        wait_until(lambda: routes_from(routed.appliance, "kernel") == expected, f"{expected}")

    for address in routed.client.address, routed.origin.address6:
        wait_for_ping(kernel, address)
    expected |= {"203.0.113.0/24": ["198.51.100.2"],
                 "2001:db8:9::/48": ["2001:db8:2::2", "2001:db8:2::3"]}
    expect("route add 203.0.113.0/24 via 198.51.100.2",
           "route add 10.2.0.0/16 via 198.51.100.2 table 7",
           "route add 2001:db8:9::/48 via 2001:db8:2::3",
           "route append 2001:db8:9::/48 via 2001:db8:2::2")
    expected["2001:db8:9::/48"] = ["2001:db8:2::2"]
    expect("route del 2001:db8:9::/48 via 2001:db8:2::3")
    wait_for_ping(routed.client, routed.far)
    wait_for_ping(routed.client, routed.far6)

    # Linux says nothing of the IPv4 routes that go with a link.
    expected = {"10.1.0.0/16": "blackhole"}
    expect("link set ws-wan down")
    routed.downlink.set_up(False)
    wait_until(lambda: "NO-CARRIER" in kernel.interface("ws-lan")["flags"], "the tap's carrier")


@pytest.mark.full
def test_traffic_follows_a_route_learnt_over_bgp(network):
    kernel, routed = with_kernel(network)
    for host, text in [
            (kernel, BIRD.format(id="198.51.100.1", routes="", own_as=64501, peer_as=64502,
                                 peer="198.51.100.2", peer6="2001:db8:2::2")),
            (routed.origin, BIRD.format(id="198.51.100.2", routes=ANNOUNCED, own_as=64502,
                                        peer_as=64501, peer="198.51.100.1",
                                        peer6="2001:db8:2::1"))]:
        assert not pings(routed.client, routed.far)
        (host.directory / "bird.conf").write_text(text)
        host.start("bird", "-f", "-c", "bird.conf", "-s", host.directory / "bird.sock")

    wait_for_ping(routed.client, routed.far)
    wait_for_ping(routed.client, routed.far6)
    assert set(routes_from(routed.appliance, "kernel")) >= {"203.0.113.0/24", "2001:db8:9::/48"}

    run("birdc", "-s", routed.origin.directory / "bird.sock", "disable", "far")
    wait_until(lambda: not pings(routed.client, routed.far), "the route to be withdrawn")
    assert "203.0.113.0/24" not in routes_from(routed.appliance, "kernel")
    wait_for_ping(routed.client, routed.far6)
