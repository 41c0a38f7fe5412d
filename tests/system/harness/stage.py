"""A test plays both sides of a bridge frame by frame, and accounts for every frame that it sees."""

import itertools
import random
from typing import NamedTuple

from . import otp
from .frames import FrameSocket
from .layer import Datagram, Endpoint

# No host has these, so no kernel answers the frames.
CLIENT_MAC = "02:00:00:00:aa:01"
ORIGIN_MAC = "02:00:00:00:aa:02"
QUIET_S = 0.05


class Flow(NamedTuple):
    """One client and one origin, and the form in which they speak."""

    client: Endpoint
    origin: Endpoint
    vlan: int | None = None
    as_option: bool = False

    def up(self, message):
        return Datagram(self.client, self.origin, message, self.vlan, self.as_option)

    def down(self, message):
        return Datagram(self.origin, self.client, message, self.vlan, self.as_option)

    def answer(self, request, content, flags=0):
        return [self.down(reply) for reply in otp.answer(request, content, flags)]

    def with_client(self, **fields):
        return self._replace(client=self.client._replace(**fields))

    def with_origin(self, **fields):
        return self._replace(origin=self.origin._replace(**fields))


def make_flow(version=4, vlan=None, as_option=False):
    prefix = "198.51.100." if version == 4 else "2001:db8:1::"
    return Flow(Endpoint(CLIENT_MAC, f"{prefix}10", 40000),
                Endpoint(ORIGIN_MAC, f"{prefix}1", 7777 if as_option else otp.PORT),
                vlan, as_option)


FLOWS = [make_flow(*form) for form in itertools.product((4, 6), (None, 42), (False, True))]


def vary(datagram, **fields):
    return datagram._replace(message=datagram.message._replace(**fields))


def forwarded(datagram):
    return vary(datagram, hops=min(datagram.message.hops + 1, 255))


def is_staged(frame):
    return frame[6:11].hex(":") == CLIENT_MAC[:14]


class Stage:
    def __init__(self, bridge):
        self.appliance = bridge.appliance
        self.lan = FrameSocket(bridge.client)
        self.wan = FrameSocket(bridge.origin)
        self.cached_count = 0
        self._random = random.Random(1)

    def new_object(self, size=2500, **fields):
        """Returns new content and a request for it."""
        content = self._random.randbytes(size)
        return content, otp.request_for(content, request_id=self._random.getrandbits(32), **fields)

    def side_of(self, endpoint):
        return self.wan if endpoint.mac == ORIGIN_MAC else self.lan

    def send(self, *datagrams):
        for datagram in datagrams:
            self.side_of(datagram.source).send(datagram)

    def expect(self, *datagrams):
        """The next frames are these, in any order, with valid checksums."""
        missing = list(datagrams)
        for datagram in datagrams:
            frame = self.side_of(datagram.destination).receive(is_staged)
            assert frame, f"these never came: {missing}"
            arrived = Datagram.parse(frame)
            assert arrived in missing
            missing.remove(arrived)

    def expect_silence(self):
        strays = self.lan.drain(is_staged, QUIET_S) + self.wan.drain(is_staged)
        assert not strays, [Datagram.parse(frame) for frame in strays]

    def passes(self, *datagrams):
        """The appliance forwards these, changing only their hops."""
        self.send(*datagrams)
        self.expect(*map(forwarded, datagrams))

    def passes_untouched(self, frame, upward=True):
        near, far = (self.lan, self.wan) if upward else (self.wan, self.lan)
        near.send(frame)
        assert far.receive(is_staged) == bytes(frame)

    def is_held(self, datagram):
        collapsed = self.appliance.stats()["collapsed"]
        self.send(datagram)
        self.appliance.wait_for(collapsed=collapsed + 1)

    def hits(self, flow, request, content):
        self.send(flow.up(request))
        self.expect(*flow.answer(request, content, otp.FROM_CACHE))

    def misses(self, flow, request, content):
        self.passes(flow.up(request))
        self.passes(*flow.answer(request, content))

    def one_more_is_cached(self):
        self.cached_count += 1
        assert self.appliance.wait_for(objects=self.cached_count)["objects"] == self.cached_count

    def cache(self, flow, size=2500):
        """Has a new object fetched and cached. Returns its content and a request for it."""
        content, request = self.new_object(size)
        self.misses(flow, request, content)
        self.one_more_is_cached()
        return content, request
