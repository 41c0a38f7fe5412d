"""Several appliances that cooperate, and a scripted peer written from docs/cluster-protocol.md."""

import hmac
import ipaddress
import struct
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from harness import Client, Origin, otp, wait_until

KEY = b"a key for the tests' cluster"
PROBE, PROBE_REPLY, FETCH, SEGMENT, RESEND, FAILED, SCHEME = range(128, 135)
ENVELOPE = struct.Struct("!QQQQ")
TAG_BYTES = 16


class Site:
    """Members with a client each. Their uplinks and the origin share one switch.

    Member i is host 11 + i of the origin's subnet. A bridge's client is on that subnet too, and a
    router's on one of its own.
    """

    def __init__(self, network, mode="bridge", ipv6=False):
        self.network, self.mode, self.ipv6 = network, mode, ipv6
        self.switch = network.switch()
        self.origin_host = self.plug("origin", 1)
        self.key_path = network.directory / "cluster.key"
        self.key_path.write_bytes(KEY)
        self.members, self.client_hosts, self.clients, self.uplinks = [], [], [], []

    def address(self, number, subnet=0):
        return f"2001:db8:{subnet + 1}::{number}" if self.ipv6 else f"10.0.{subnet}.{number}"

    def prefix(self, number, subnet=0):
        return f"{self.address(number, subnet)}/{64 if self.ipv6 else 24}"

    def plug(self, name, number):
        host = self.network.host(name)
        self.switch.plug(host, "eth0", self.prefix(number))
        return host

    def peers(self, count):
        return ", ".join(self.address(11 + index) for index in range(count))

    def add(self, peers, scheme="adc", cluster="", cache="", faults=None, **options):
        """Wires up one more member, and begins to start it."""
        index = len(self.members)
        host = self.network.appliance_host(f"member{index}")
        client = self.network.host(f"client{index}")
        self.uplinks.append(self.switch.plug(host, "wan", faults=faults))
        self.network.link(client, "eth0", host, "lan")
        subnet = index + 1 if self.mode == "router" else 0
        client.add_addresses("eth0", self.prefix(101 + index, subnet))
        if subnet:
            client.ip(f"route add default via {self.address(1, subnet)}")
            self.origin_host.ip(f"route add {client.address or client.address6} "
                                f"via {self.address(11 + index)}")
        self.members.append(self.network.appliance(host, f"""
            [appliance]
            mode = {self.mode}
            [port.lan]
            device = lan
            role = clients
            {f"address = {self.prefix(1, subnet)}" if subnet else ""}
            [port.wan]
            device = wan
            role = uplink
            address = {self.prefix(11 + index)}
            [cache]
            {cache}
            [cluster]
            scheme = {scheme}
            self = {self.address(11 + index)}
            peers = {peers}
            key_file = {self.key_path}
            {cluster}
            """, wait=False, **options))
        self.client_hosts.append(client)
        self.clients.append(Client(client, self.address(1)))
        return self.members[-1]

    def start(self, count, **options):
        """Starts members that list each other, and returns once they all know it."""
        for _ in range(count):
            self.add(self.peers(count), **options)
        for member in self.members:
            member.wait_ready()
        wait_for_members(self.members, count)
        return self

    def serve(self, count, size=1024):
        """Starts a scripted origin, and returns the GUOIDs of its objects."""
        self.origin = Origin(self.origin_host)
        return [self.origin.add((b"%8d" % number * size)[:size]) for number in range(count)]

    def total(self, counter):
        return sum(counters(member)[counter] for member in self.members if member.process)

    def hit_rate(self, requests):
        """Fetches each (member's index, GUOID), and judges by what the origin saw.

        Every member's client works through its own share, all at once.
        """
        def work(index):
            for member, guoid in requests:
                if member == index:
                    self.clients[index].fetch(guoid, retry_s=5)

        before = len(self.origin.requests)
        with ThreadPoolExecutor(len(self.clients)) as pool:
            list(pool.map(work, range(len(self.clients))))
        asked = {(sender, request.request_id) for request, sender in self.origin.requests[before:]}
        return 1 - len(asked) / len(requests)


def counters(member):
    return member.stats()["cluster"]


def wait_for_members(members, count):
    wait_until(lambda: all(counters(member)["members_up"] == count for member in members),
               f"each member to see {count} up")


def reconfigure(member, old, new):
    assert old in member.config
    member.configure(member.config.replace(old, new))
    member.wayside("reload")


class Received(NamedTuple):
    header: otp.Message
    sender_session: int
    body: bytes


class ScriptedPeer:
    """Speaks to one IPv4 member as a test tells it."""

    def __init__(self, host, member_address, scheme):
        self.id = 1 << 32 | int(ipaddress.IPv4Address(host.address))
        self.socket = host.socket()
        self.socket.bind(("", otp.PORT))
        self.socket.settimeout(30)
        self.member = (member_address, otp.PORT)
        self.status = struct.pack("!16sQQQII", scheme.encode(), 0, 0, 0, 0, 0)
        self.session, self.member_session, self.sequence = 1, 0, 0

    def seal(self, kind, body, key=KEY, sender=None, **fields):
        self.sequence += 1
        envelope = ENVELOPE.pack(sender or self.id, self.session, self.member_session,
                                 self.sequence)
        message = bytes(otp.Message(**{"type": kind, "aux": 1} | fields, payload=envelope + body))
        return message + hmac.digest(key, message, "sha256")[:TAG_BYTES]

    def seal_fetch(self, guoid, origin_address, request_id, step=1, **options):
        origin = ipaddress.IPv6Address(f"::ffff:{origin_address}").packed
        body = struct.pack("!B16s16sH", step, b"", origin, otp.PORT)
        return self.seal(FETCH, body, guoid=guoid, token=request_id, **options)

    def send(self, datagram):
        self.socket.sendto(datagram, self.member)

    def receive(self, *kinds):
        """The next message of one of these types, after checking its tag."""
        while True:
            datagram = self.socket.recv(2048)
            header = otp.Message.parse(datagram[:-TAG_BYTES])
            tag = hmac.digest(KEY, bytes(header._replace(hops=0)), "sha256")[:TAG_BYTES]
            assert tag == datagram[-TAG_BYTES:]
            if header.type in kinds:
                return Received(header, ENVELOPE.unpack_from(header.payload)[1],
                                header.payload[ENVELOPE.size:])

    def join(self):
        """Greets the member, and answers its probe."""
        while True:
            self.send(self.seal(PROBE, self.status, token=7))
            probe = self.receive(PROBE, PROBE_REPLY)
            if probe.header.type == PROBE:
                break
        self.member_session = probe.sender_session
        self.send(self.seal(PROBE_REPLY, self.status, token=probe.header.token))
