"""The table "In the appliance" of docs/protocol.md, row by row, frame by frame.

Each test runs with one worker and with two, and goes through FLOWS: both IP versions, with and
without a VLAN tag, with the header in the payload and as an IP option.
"""

import time

import pytest
from scapy.layers.inet import IP, UDP, fragment
from scapy.layers.inet6 import IPv6, IPv6ExtHdrFragment
from scapy.layers.l2 import ARP, Dot1Q, Ether
from scapy.packet import Raw

from harness import otp
from harness.stage import (CLIENT_MAC, FLOWS, ORIGIN_MAC, Stage, forwarded, is_staged, make_flow,
                           vary)

IPV4, IPV6 = make_flow(4), make_flow(6)


@pytest.fixture(params=[1, 2], ids=["1 worker", "2 workers"])
def make_stage(network, request):
    stages = []

    def make(cache="hold_timeout = 60s", **options):
        bridge = network.bridge(f"[cache]\n{cache}", workers=request.param, **options)
        stages.append(Stage(bridge))
        return stages[0]

    yield make
    for stage in stages:
        stage.expect_silence()


@pytest.fixture
def stage(make_stage):
    """Holds a request for so long that no test sees it released by time."""
    return make_stage()


def counters(stage, *names):
    stats = stage.appliance.stats()
    return tuple(stats[name] for name in names)


def damaged(packet, layer, **fields):
    packet = packet.copy()
    for name, value in fields.items():
        setattr(packet[layer], name, value)
    return packet


def near_misses(flow, request):
    """Frames that would be a request for a cached object, but for one thing."""
    packet = flow.up(request).packet()
    yield flow.up(request._replace(version=2))
    yield flow.up(request._replace(type=0))
    yield flow.up(request._replace(type=16))
    yield damaged(packet, Raw, load=packet[Raw].load[:-1])
    yield bytes(packet)[:-1]
    yield damaged(packet, UDP, chksum=0x1234)
    yield damaged(packet, UDP, len=7)
    yield damaged(packet, UDP, len=1000)
    if not flow.as_option:
        yield flow.up(request._replace(magic=b"TO"))
        yield flow.with_origin(port=9621).up(request)
    if IP in packet:
        yield damaged(packet, IP, chksum=0x1234)
        yield damaged(packet, IP, flags="MF")
        yield damaged(packet, IP, ihl=4)
    else:
        yield damaged(packet, UDP, chksum=0)


def test_what_is_not_otp_is_forwarded_untouched(stage):
    content, request = stage.cache(IPV4)
    for flow in FLOWS:
        for frame in near_misses(flow, request):
            stage.passes_untouched(frame)

    ethernet = Ether(src=CLIENT_MAC, dst=ORIGIN_MAC)
    for frame in (ethernet / ARP(hwsrc=CLIENT_MAC, psrc="198.51.100.10", pdst="198.51.100.1"),
                  Ether(src=CLIENT_MAC, dst="ff:ff:ff:ff:ff:ff", type=0x88B5) / bytes(1500),
                  ethernet / Dot1Q(vlan=4094, prio=5, type=0x88B5) / bytes(1496),
                  ethernet / Dot1Q(vlan=1) / Dot1Q(vlan=2) / IPV4.up(request).packet()[IP]):
        stage.passes_untouched(frame)
        stage.passes_untouched(frame, upward=False)
    assert counters(stage, "requests", "hits") == (1, 0)


def test_fragments_are_forwarded_even_if_they_look_like_a_request(stage):
    content, request = stage.cache(IPV4)
    for piece in fragment(IPV4.up(request._replace(payload=bytes(200))).packet(), 64):
        stage.passes_untouched(piece)
    stage.passes_untouched(damaged(IPV4.up(request).packet(), IP, frag=100))
    for offset, more in (0, 1), (100, 0):
        packet = IPV6.up(request).packet()
        udp = packet[UDP]
        packet[IPv6].remove_payload()
        stage.passes_untouched(packet / IPv6ExtHdrFragment(offset=offset, m=more) / udp)
    assert counters(stage, "requests", "hits") == (1, 0)


def test_a_held_object_is_answered_in_the_form_of_the_request(stage):
    objects = [stage.cache(flow) for flow in FLOWS]
    # Each is asked for in another form than it came in: all forms share one cache.
    for flow, (content, request) in zip(FLOWS, reversed(objects)):
        stage.hits(flow, request._replace(priority=5, hops=3, token=99), content)
        stranger = flow.with_client(port=1).with_origin(address=flow.origin.address + "9")
        stage.hits(stranger, request._replace(flags=0xFC, payload=bytes(333)), content)
    count = len(FLOWS)
    assert counters(stage, "requests", "hits", "misses") == (3 * count, 2 * count, count)
    assert counters(stage, "hit_bytes", "miss_bytes") == (2 * count * 2500, count * 2500)


def test_ranges_are_rounded_up_and_cut_at_the_end(stage):
    content, request = stage.cache(IPV4, 4097)
    for flow in FLOWS:
        for offset, length in (0, 1), (1024, 1025), (3072, 0), (4096, 1), (3072, 2**32 - 1):
            stage.hits(flow, request._replace(offset=offset, length=length), content)
        for offset in 1, 5120, 2**32 - 1024:
            bad_range = request._replace(offset=offset)
            stage.passes(flow.up(bad_range))
            stage.passes(flow.down(otp.nack(bad_range, otp.BAD_RANGE)))
    for size in 1, 1023, 1024, 1025, 65535, 65536:
        content, request = stage.cache(IPV6, size)
        stage.hits(IPV4, request, content)


def test_a_datagram_carries_as_many_segments_as_are_asked_for_and_fit(make_stage):
    stage = make_stage(mtu=9000)
    for flow, most in zip(FLOWS, (8, 2, 3, 1, 8, 7, 4, 0)):
        content, request = stage.new_object(10_000, aux=8)
        stage.misses(flow, request, content)
        stage.one_more_is_cached()
        stage.hits(flow, request._replace(aux=most), content)


def test_a_reply_never_exceeds_the_mtu(stage):
    content, request = stage.cache(IPV4, 4096)
    for flow in FLOWS:
        stage.send(flow.up(request._replace(aux=8)))
        stage.expect(*flow.answer(request, content, otp.FROM_CACHE))


def test_a_second_client_is_held_and_gets_each_segment_as_it_passes(stage):
    for leader in FLOWS:
        follower, partial = leader.with_client(port=2), leader.with_client(port=3)
        content, request = stage.new_object()
        second = request._replace(request_id=2, priority=6)
        last_only = request._replace(request_id=3, offset=2048)
        stage.passes(leader.up(request))
        stage.is_held(follower.up(second))
        stage.is_held(partial.up(last_only))
        copies = [*follower.answer(second, content, otp.FROM_CACHE),
                  *partial.answer(last_only, content, otp.FROM_CACHE)]
        for data in leader.answer(request, content):
            stage.send(data)
            stage.expect(forwarded(data),
                         *(copy for copy in copies if copy.message.offset == data.message.offset))
        stage.one_more_is_cached()
    assert counters(stage, "misses", "collapsed") == (len(FLOWS), 2 * len(FLOWS))


def test_a_client_that_joins_late_gets_the_whole_object(stage):
    for leader in FLOWS:
        follower = leader.with_client(port=2)
        content, request = stage.new_object()
        first, *rest = leader.answer(request, content)
        stage.passes(leader.up(request))
        stage.passes(first)
        stage.is_held(follower.up(request))
        stage.send(*rest)
        stage.expect(*map(forwarded, rest), *follower.answer(request, content, otp.FROM_CACHE))


def test_only_the_same_range_from_the_same_origin_is_held(stage):
    for leader in FLOWS:
        other = leader.with_client(port=2)
        content, request = stage.new_object(length=1024)
        stage.passes(leader.up(request))
        stage.passes(other.with_origin(address=leader.origin.address + "9").up(request))
        stage.passes(other.up(request._replace(offset=1024)))
        stage.passes(leader.up(request._replace(request_id=5)))  # the leader's retransmission
    assert counters(stage, "collapsed") == (0,)


def test_a_nack_releases_held_requests(stage):
    for leader, status in zip(FLOWS, (otp.NOT_FOUND, otp.BAD_RANGE, otp.RETRY, otp.BUSY) * 2):
        follower = leader.with_client(port=2)
        content, request = stage.new_object()
        refusal = leader.down(otp.nack(request, status, token=7 if status == otp.RETRY else 0))
        stage.passes(leader.up(request))
        stage.is_held(follower.up(request._replace(token=8)))
        stage.send(refusal)
        stage.expect(forwarded(refusal), forwarded(follower.up(request._replace(token=8))))
        stage.passes(*follower.answer(request, content))
        stage.one_more_is_cached()


def test_250_ms_without_progress_releases_held_requests(make_stage):
    stage = make_stage(cache="")
    content, request = stage.new_object()
    start = time.monotonic()
    stage.passes(IPV4.up(request))
    stage.passes(IPV4.with_client(port=2).up(request))
    assert time.monotonic() - start >= 0.24

    leads = [flow.up(stage.new_object()[1]) for flow in FLOWS]
    stage.passes(*leads)
    stage.passes(*(flow.with_client(port=2).up(lead.message) for flow, lead in zip(FLOWS, leads)))


def test_no_cache_and_the_uplink_side_are_only_forwarded(stage):
    held_content, held_request = stage.cache(IPV4)
    for flow in FLOWS:
        backward = flow._replace(client=flow.client._replace(mac=ORIGIN_MAC),
                                 origin=flow.origin._replace(mac=CLIENT_MAC))
        content, request = stage.new_object()
        stage.misses(flow, held_request._replace(flags=otp.NO_CACHE), held_content)
        stage.misses(backward, held_request, held_content)
        stage.misses(flow, request._replace(flags=otp.NO_CACHE), content)
        stage.misses(backward, request, content)
    stage.cache(IPV4)
    assert counters(stage, "hits", "objects") == (0, 2)


def test_segments_come_in_any_order_twice_or_across_requests(stage):
    for flow in FLOWS:
        content, request = stage.new_object(4500)
        head, tail = request._replace(length=2048), request._replace(request_id=1, offset=2048)
        stage.passes(flow.up(tail))
        for index in 2, 0, 0, 1:
            stage.passes(flow.answer(tail, content)[index])
        stage.passes(flow.up(head))
        for index in 1, 1, 0:
            stage.passes(flow.answer(head, content)[index])
        stage.one_more_is_cached()
        stage.hits(flow, request, content)


def test_data_that_is_private_or_answers_no_remembered_request_is_not_kept(stage):
    for flow in FLOWS:
        content, request = stage.new_object(100)
        stage.passes(*flow.answer(request, content))
        stage.passes(flow.up(request))
        for other in (flow.with_client(port=2), flow.with_client(address=flow.client.address + "9"),
                      flow.with_origin(address=flow.origin.address + "9")):
            stage.passes(*other.answer(request, content))
        if flow.as_option:
            stage.passes(*flow.with_origin(port=7778).answer(request, content))
        stage.passes(*flow.answer(request, content, otp.NO_CACHE))
    stage.cache(IPV4)
    assert counters(stage, "objects", "hash_mismatches") == (1, 0)


def test_a_private_object_is_not_copied_to_a_held_client(stage):
    for leader in FLOWS:
        follower = leader.with_client(port=2)
        content, request = stage.new_object(100)
        [private] = leader.answer(request, content, otp.NO_CACHE)
        stage.passes(leader.up(request))
        stage.is_held(follower.up(request))
        stage.send(private)
        stage.expect(forwarded(private), forwarded(follower.up(request)))


def test_a_mismatch_is_counted_and_does_not_hinder_the_next_fetch(stage):
    for count, flow in enumerate(FLOWS, 1):
        content, request = stage.new_object()
        lie = content[:-1] + bytes([content[-1] ^ 1]) if count % 2 else content + bytes(1000)
        stage.misses(flow, request, lie)
        stage.appliance.wait_for(hash_mismatches=count)
        stage.misses(flow, request, content)
        stage.one_more_is_cached()
        stage.hits(flow, request, content)
    assert counters(stage, "hash_mismatches") == (len(FLOWS),)


def test_malformed_data_and_ethernet_padding_do_not_spoil_a_fetch(stage):
    for flow in FLOWS:
        content, request = stage.new_object(1025)
        first, last = flow.answer(request, content)
        stage.passes(flow.up(request))
        for wrong in (vary(first, offset=1), vary(first, offset=2048), vary(first, length=65537),
                      vary(first, length=0), vary(first, payload=bytes(1000)),
                      vary(last, payload=bytes(2))):
            stage.passes_untouched(wrong, upward=False)
        stage.passes(first)
        stage.wan.send(bytes(last) + b"\xff" * 9)
        assert stage.lan.receive(is_staged).startswith(bytes(forwarded(last)))
        stage.one_more_is_cached()
        stage.lan.send(bytes(flow.up(request)) + b"\xff" * 9)
        stage.expect(*flow.answer(request, content, otp.FROM_CACHE))


def test_hops_stop_at_255_and_nobody_answers_data_or_a_nack(stage):
    content, request = stage.cache(IPV4, 100)
    [data] = otp.answer(request, content)
    for flow in FLOWS:
        for hops in 0, 254, 255:
            stage.passes(flow.up(request._replace(flags=otp.NO_CACHE, hops=hops)),
                         flow.up(data._replace(hops=hops)),
                         flow.up(otp.nack(request, otp.BUSY)._replace(hops=hops)))


def test_with_its_table_of_fetches_full_it_forwards_and_answers(make_stage):
    stage = make_stage("max_fetches = 8")
    content, request = stage.cache(IPV4)
    for flow in FLOWS * 8:
        stage.passes(flow.up(stage.new_object(16)[1]))
    assert stage.appliance.stats()["untracked"] > 0
    new_content, new_request = stage.new_object()
    stage.misses(IPV6, new_request, new_content)
    stage.hits(IPV4, request, content)
