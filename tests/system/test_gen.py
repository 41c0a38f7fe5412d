"""`wayside gen`, read back with Scapy and replayed with tcpreplay."""

import collections
import json
import struct

import pytest

from harness import WAYSIDE, FrameSocket, otp, run
from harness.layer import Datagram
from routed import Routed

GUOID_IN_FRAME = slice(54, 74)


def generate(directory, *arguments):
    return json.loads(run(WAYSIDE, "gen", "--json", "-o", directory, *arguments).stdout)


def frames_in(path):
    content = path.read_bytes()
    assert content[:4] == struct.pack("I", 0xA1B2C3D4), "pktgen takes only microsecond pcaps"
    frames, at = [], 24
    while at < len(content):
        size = struct.unpack_from("I", content, at + 8)[0]
        frames.append(content[at + 16:at + 16 + size])
        at += 16 + size
    return frames


def shares(directory):
    frames = frames_in(directory / "requests.pcap")
    counts = collections.Counter(frame[GUOID_IN_FRAME] for frame in frames)
    return [count / len(frames) for _, count in counts.most_common()]


@pytest.mark.parametrize("origin", ["198.19.0.2", "2001:2:0:1::2"])
def test_the_files_agree_with_each_other(tmp_path, origin):
    summary = generate(tmp_path, "--objects=5", "--requests=40", "--size=100-3000", "--sources=4",
                       "--origin", origin)
    objects = {bytes.fromhex(path.name): path.read_bytes() for path in tmp_path.glob("objects/*")}
    requests, warming, answers = ([Datagram.parse(frame) for frame in frames_in(tmp_path / name)]
                                  for name in ("requests.pcap", "warm-requests.pcap",
                                               "warm-data.pcap"))
    assert len(objects) == 5 and len(requests) == 40
    assert len({request.source.address for request in requests}) == 4
    assert summary["requested_bytes"] == sum(len(objects[r.message.guoid]) for r in requests)
    assert all(otp.guoid_of(content) == guoid for guoid, content in objects.items())
    assert [bytes(answer.message) for answer in answers] == [
        bytes(reply) for request in warming
        for reply in otp.answer(request.message, objects[request.message.guoid])]
    assert {answer.destination[1:] for answer in answers} == {r.source[1:] for r in warming}


def test_each_popularity_has_its_shape(tmp_path):
    sizes = "--objects=100", "--requests=20000", "--no-objects"
    generate(tmp_path, *sizes, "--zipf=1")
    assert shares(tmp_path)[:2] == pytest.approx([0.193, 0.096], abs=0.01)
    generate(tmp_path, *sizes, "--uniform")
    assert shares(tmp_path) == pytest.approx([0.01] * 100, abs=0.003)
    generate(tmp_path, *sizes, "--hot-spot=10:90")
    assert sum(shares(tmp_path)[:10]) == pytest.approx(0.9, abs=0.01)


def test_the_seed_decides_the_bytes(tmp_path):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        generate(tmp_path / name, "--objects=3", "--requests=9", "--seed", seed)
    a, b, c = (frames_in(tmp_path / name / "requests.pcap") for name in "abc")
    assert a == b != c


def test_a_trace_keeps_its_order_and_large_objects_are_cut(tmp_path):
    (tmp_path / "trace.csv").write_text("id,size\na,100\nb,70000\na,100\n")
    summary = generate(tmp_path, "--trace", tmp_path / "trace.csv")
    names = [frame[GUOID_IN_FRAME].hex() for frame in frames_in(tmp_path / "requests.pcap")]
    assert [(tmp_path / "objects" / name).stat().st_size for name in names] == [
        100, 65536, 4464, 100]
    assert summary["objects"] == 3


@pytest.mark.parametrize("arguments, status, words", [
    ("--size 65K", 2, "64K"),
    ("--zipf many", 2, "--zipf"),
    ("--uniform --zipf 1", 2, "only one"),
    ("--hot-spot 10", 2, "10:90"),
    ("--clients 10.0.0.0/28 --sources 14", 2, "room for 13"),
    ("--clients 10.0.0.0/8 --origin 2001:db8::1", 2, "IP versions"),
    ("--lan-mac 02:00", 2, "MAC"),
    ("--trace absent.csv", 1, "absent.csv"),
    ("-o absent/load", 1, "absent/load"),
])
def test_wrong_usage_is_explained(tmp_path, arguments, status, words):
    assert words in run(WAYSIDE, "gen", *arguments.split(), status=status, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_replayed_files_warm_a_router_and_then_hit(network):
    routed = Routed(network)
    lan, wan = (routed.appliance.host.mac(port) for port in ("lan", "wan"))
    load = network.directory / "load"
    summary = generate(load, "--objects=50", "--requests=300", "--size=500-3000", "--rate=2000",
                       "--clients=192.0.2.0/24", "--origin", routed.origin.address,
                       "--lan-mac", lan, "--wan-mac", wan, "--no-objects")
    routed.origin.run("nft", "add table ip silent; add chain ip silent input "
                      "{ type filter hook input priority 0; policy drop; }")

    routed.client.run("tcpreplay", "-i", "eth0", load / "warm-requests.pcap")
    routed.appliance.wait_for(misses=50)
    routed.origin.run("tcpreplay", "-i", "eth0", load / "warm-data.pcap")
    routed.appliance.wait_for(objects=50)

    replies = FrameSocket(routed.client)
    routed.client.run("tcpreplay", "-i", "eth0", load / "requests.pcap")
    for _ in range(summary["reply_frames"]):
        assert replies.receive(lambda frame: frame[42:47] == b"OT\x01\x02\x01")
    stats = routed.appliance.stats()
    assert (stats["hits"], stats["hit_bytes"]) == (300, summary["requested_bytes"])
