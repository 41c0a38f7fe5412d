"""`wayside capture`, and tshark with the dissector."""

import json
import signal

import pytest
from scapy.layers.inet import IP, UDP, IPOption
from scapy.layers.inet6 import HBHOptUnknown, IPv6, IPv6ExtHdrDestOpt
from scapy.layers.l2 import Ether
from scapy.utils import rdpcap, wrpcap

from harness import Client, Origin, otp
from harness.process import run
from harness.programs import ROOT, WAYSIDE

CONTENT = bytes(range(250)) * 6


def tshark(*fields):
    return ["tshark", "-n", "-X", f"lua_script:{ROOT}/tools/capture/otp.lua", "-T", "fields",
            *(word for field in fields for word in ("-e", field))]


def rows(output):
    return [line.split("\t") for line in output.splitlines()]


@pytest.fixture(scope="module")
def site(module_network):
    bridge = module_network.bridge(workers=2)
    return bridge.appliance, Origin(bridge.origin), Client(bridge.client, bridge.origin.address)


def start_capture(appliance, *arguments):
    capture = appliance.host.start(WAYSIDE, "-s", appliance.socket_path, "capture", *arguments)
    capture.wait_for_log("Capturing")
    return capture


def test_tshark_decodes_a_live_capture(site):
    appliance, origin, client = site
    guoid = origin.add(CONTENT)
    client.fetch(guoid)
    appliance.wait_for(objects=1)
    decode = tshark("frame.interface_name", "frame.packet_flags_direction", "otp.guoid",
                    "_ws.col.Info", "otp.payload")
    pipeline = appliance.host.start(
        "bash", "-o", "pipefail", "-c", '"$0" -s "$1" capture -c 3 udp port 9620 | "${@:2}" -r -',
        WAYSIDE, appliance.socket_path, *decode)
    pipeline.wait_for_log("Capturing")
    client.fetch(guoid)
    name, short = guoid.hex(), guoid.hex()[:12]
    assert rows(pipeline.wait()) == [
        ["lan", "0x00000001", name, f"REQUEST {short} offset=0 length=0", ""],
        ["lan", "0x00000002", name, f"DATA {short} bytes 0-1023 of 1500 [FROM_CACHE]",
         CONTENT[:1024].hex()],
        ["lan", "0x00000002", name, f"DATA {short} bytes 1024-1499 of 1500 [FROM_CACHE]",
         CONTENT[1024:].hex()],
    ]


def test_one_port_cut_short_until_interrupted(site):
    appliance, origin, client = site
    path = appliance.host.directory / "wan.pcapng"
    capture = start_capture(appliance, "--json", "-w", path, "-p", "wan", "--snap", "61", "udp")
    assert "another capture" in appliance.wayside("capture", "-w", path, status=1).stderr
    client.fetch(origin.add(b"a miss"))
    capture.send_signal(signal.SIGINT)
    assert json.loads(capture.wait()) == {"frames": 2, "missed": 0}
    assert [(len(frame), frame.wirelen) for frame in rdpcap(str(path))] == [(61, 90), (61, 96)]


def test_what_cannot_be_captured_is_refused(site):
    appliance = site[0]
    assert "no port `dmz`" in appliance.wayside("capture", "-p", "dmz", status=1).stderr
    assert "No space" in appliance.wayside("capture", "-w", "/dev/full", status=1).stderr
    jump_to_itself, accept = [0x05, 0, 0, 2**32 - 1], [0x06, 0, 0, 1]
    for program in ([jump_to_itself, accept], [accept] * 513, [[1]], "udp"):
        assert "a filter must be" in appliance.request("capture start", filter=program)["error"]
    assert "has ended" in appliance.request("capture read", capture=1)["error"]


@pytest.mark.full
def test_a_killed_capture_ends_by_itself(site):
    appliance = site[0]
    start_capture(appliance, "-w", "/dev/null").kill()
    appliance.process.wait_until(
        lambda: appliance.wayside("capture", "-d", "1ms", "-w", "/dev/null",
                                  status=None).returncode == 0, "room for another capture")


def test_the_dissector_reads_every_form(tmp_path):
    nack = bytes(otp.nack(otp.request_for(CONTENT), otp.RETRY, token=7))
    ethernet = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
    ipv4, ipv6 = dict(src="192.0.2.1", dst="192.0.2.2"), dict(src="2001:db8::1", dst="2001:db8::2")
    other_port = UDP(sport=40000, dport=40001)
    wrpcap(str(tmp_path / "forms.pcap"), [
        ethernet / IP(**ipv4) / other_port / nack,
        ethernet / IP(**ipv4, options=IPOption(bytes([158, 40]) + nack[2:40]))
        / other_port / nack[40:],
        ethernet / IPv6(**ipv6)
        / IPv6ExtHdrDestOpt(options=[HBHOptUnknown(otype=0x1e, optdata=nack[2:40])])
        / other_port / nack[40:],
        ethernet / IP(**ipv4) / UDP(sport=40000, dport=otp.PORT) / nack[:47],
    ])
    decode = tshark("otp.status", "otp.token", "otp.guoid", "_ws.lua.error")
    assert rows(run(*decode, "-r", tmp_path / "forms.pcap").stdout) == [
        *[["3", "0x0000000000000007", otp.guoid_of(CONTENT).hex(), ""]] * 3, [""] * 4]
