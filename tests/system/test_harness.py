"""The harness's own faults and checks are real, so that tests which rest on them can fail."""

import random
import time

import pytest

from harness import Client, Faults, FrameSocket, Origin, otp

CONTENT = random.Random(1).randbytes(otp.MAX_OBJECT_BYTES)


def test_hosts_on_a_switch_fetch_over_both_ip_versions(network):
    switch, near, far = network.switch(), network.host("near"), network.host("far")
    switch.plug(near, "eth0", "192.0.2.2/24", "2001:db8::2/64")
    switch.plug(far, "eth0", "192.0.2.1/24", "2001:db8::1/64")
    guoid = Origin(far).add(CONTENT)
    assert far.is_listening(otp.PORT) and not near.is_listening(otp.PORT)
    for address in far.address, far.address6:
        assert Client(near, address).fetch(guoid) == CONTENT


def test_a_faulty_link_loses_reorders_delays_and_limits(network):
    near, far, link = network.pair(faults=Faults())
    guoid = Origin(far).add(CONTENT)
    client = Client(near, far.address)
    client.fetch(guoid)

    link.set_faults(Faults(), backward=Faults(loss=0.2, reorder=0.2))
    client.request(guoid)
    offsets = [client.receive().offset]
    offsets += [reply.offset for reply in iter(lambda: client.receive(0.3), None)]
    assert len(offsets) < 64 and offsets != sorted(offsets)

    for faults in Faults(delay_ms=50), Faults(rate_mbit=5, queue_ms=1000):
        link.set_faults(faults)
        start = time.monotonic()
        client.fetch(guoid)
        assert time.monotonic() - start >= 0.1


@pytest.mark.parametrize("addresses", [("192.0.2.8", "192.0.2.9"), ("2001:db8::8", "2001:db8::9")])
def test_frames_keep_their_tag_and_a_wrong_checksum_is_noticed(network, addresses):
    from harness.layer import Datagram, Endpoint

    near, far, _ = network.pair()
    sender, receiver = FrameSocket(near), FrameSocket(far)
    ends = [Endpoint("02:00:00:00:00:01", address, otp.PORT) for address in addresses]
    for as_option in False, True:
        sent = Datagram(*ends, otp.request_for(CONTENT, token=7), vlan=5, as_option=as_option)
        sender.send(sent)
        frame = receiver.receive(lambda frame: sent.message.guoid in frame)
        assert Datagram.parse(frame) == sent
        with pytest.raises(AssertionError, match="checksum"):
            Datagram.parse(frame[:-1] + b"\xff")
