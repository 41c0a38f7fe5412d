"""One appliance and a scripted peer, which does not always keep to the protocol."""

import itertools
import os
import struct
from types import SimpleNamespace

import pytest

from cluster_site import (FAILED, FETCH, RESEND, SCHEME, SEGMENT, ScriptedPeer, Site, counters,
                          wait_for_members)
from harness import otp, wait_until

request_ids = itertools.count(1000)


@pytest.fixture(scope="module")
def pair(module_network):
    site = Site(module_network)
    site.serve(0)
    peer = ScriptedPeer(site.plug("peer", 12), site.address(11), "carp-owner")
    member = site.add(site.peers(2), "carp-owner", "timeout = 5s\nprobe_interval = 60s")
    member.wait_ready()
    peer.join()
    wait_for_members([member], 2)

    def seal_fetch(guoid, **options):
        return peer.seal_fetch(guoid, site.address(1), next(request_ids), **options)

    return SimpleNamespace(member=member, peer=peer, origin=site.origin, client=site.clients[0],
                           seal_fetch=seal_fetch)


def receive_object(peer, size):
    """Returns the bytes, and whether they came out of a cache."""
    segments = {}
    while sum(map(len, segments.values())) < size:
        segment = peer.receive(SEGMENT)
        segments[segment.header.offset] = segment.body[18:]
    return b"".join(segments[offset] for offset in sorted(segments)), segment.body[17] == 1


def test_fetches_for_a_peer_with_a_token_and_resends(pair):
    content = os.urandom(5000)
    guoid = pair.origin.add(content)
    pair.origin.respond = lambda request: (pair.origin.answer(request) if request.token == 42
                                           else [otp.nack(request, otp.RETRY, 42)])
    pair.peer.send(pair.seal_fetch(guoid))
    assert receive_object(pair.peer, len(content)) == (content, False)
    pair.origin.respond = pair.origin.answer

    fetch = pair.seal_fetch(guoid)
    pair.peer.send(fetch)
    assert receive_object(pair.peer, len(content)) == (content, True)
    pair.peer.send(pair.peer.seal(RESEND, struct.pack("!BQ", 1, 1 << 3),
                                  token=otp.Message.parse(fetch).token))
    assert receive_object(pair.peer, 1024) == (content[3072:4096], True)


@pytest.mark.parametrize("respond", [
    lambda request: [otp.nack(request, otp.NOT_FOUND)],
    lambda request: [otp.nack(request, otp.RETRY, 1)],
    lambda request: otp.answer(request, b"private", otp.NO_CACHE),
    lambda request: otp.answer(request, b"altered"),
], ids=["absent", "endless-retry", "private", "wrong-bytes"])
def test_what_must_not_be_shared_fails(pair, respond):
    objects = pair.member.stats()["objects"]
    pair.origin.respond = respond
    pair.peer.send(pair.seal_fetch(otp.guoid_of(b"private")))
    assert pair.peer.receive(FAILED, SEGMENT).header.type == FAILED
    pair.origin.respond = pair.origin.answer
    assert pair.member.stats()["objects"] == objects


def test_bad_messages_are_counted_and_change_nothing(pair):
    peer, member = pair.peer, pair.member
    once = pair.seal_fetch(pair.origin.add(b"asked once"))
    peer.send(once)
    peer.receive(SEGMENT)
    guoid = pair.origin.add(b"never fetched")
    altered = bytearray(pair.seal_fetch(guoid))
    altered[100] ^= 1
    peer.member_session ^= 1
    for_another_session = pair.seal_fetch(guoid)
    peer.member_session ^= 1
    cases = [
        ("forged", pair.seal_fetch(guoid, key=b"some other key, long enough")),
        ("forged", bytes(altered)),
        ("forged", pair.seal_fetch(guoid)[:-1]),
        ("replayed", once),
        ("replayed", for_another_session),
        ("malformed", once[:60]),
        ("malformed", peer.seal(FETCH, b"\x01", guoid=guoid)),
        ("malformed", pair.seal_fetch(guoid, step=200)),
        ("malformed", peer.seal(SEGMENT, bytes(18 + 100), guoid=guoid, length=99)),
        ("malformed", peer.seal(SCHEME, b"\x01")),
        ("malformed", peer.seal(250, b"")),
        ("other_version", pair.seal_fetch(guoid, aux=2)),
        ("strangers", pair.seal_fetch(guoid, sender=99)),
    ]

    def state():
        return (member.stats()["objects"], counters(member)["fetches_received"],
                counters(member)["members_up"], len(pair.origin.requests))

    before = state()
    for counter, datagram in cases:
        expected = counters(member)[counter] + 1
        peer.send(datagram)
        wait_until(lambda: counters(member)[counter] == expected, f"{datagram} to be {counter}")
    assert state() == before
    peer.send(pair.seal_fetch(guoid))
    assert receive_object(peer, 13)[0] == b"never fetched"


def ask_until_the_peer_is_asked(pair, size, **fields):
    """Has the client ask for new objects until one is the peer's. Returns it, and the FETCH."""
    sent = counters(pair.member)["fetches_sent"]
    while True:
        content = os.urandom(size)
        pair.client.request(pair.origin.add(content), **fields)
        if wait_until(lambda: pair.client.receive(0.01)
                      or counters(pair.member)["fetches_sent"] > sent) is True:
            return content, pair.peer.receive(FETCH).header


def answer(peer, fetch, content, offset=0):
    body = struct.pack("!B16sB", 1, b"", 1) + content[offset:offset + 1024]
    peer.send(peer.seal(SEGMENT, body, guoid=fetch.guoid, token=fetch.token, offset=offset,
                        length=len(content)))


def test_wrong_bytes_from_a_peer_never_reach_the_client(pair):
    bad = counters(pair.member)["bad_objects"]
    content, fetch = ask_until_the_peer_is_asked(pair, 100)
    answer(pair.peer, fetch, bytes(100))
    assert pair.client.receive().payload == content
    assert counters(pair.member)["bad_objects"] == bad + 1


def test_later_parts_of_an_object_cost_no_second_fetch(pair):
    content, fetch = ask_until_the_peer_is_asked(pair, 1500, length=1024)
    for offset in 0, 1024:
        answer(pair.peer, fetch, content, offset)
    assert pair.client.receive().payload == content[:1024]
    sent = counters(pair.member)["fetches_sent"]
    pair.client.request(fetch.guoid, offset=1024)
    assert pair.client.receive().payload == content[1024:]
    assert counters(pair.member)["fetches_sent"] == sent
