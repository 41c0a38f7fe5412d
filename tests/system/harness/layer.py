"""OTP for Scapy, which also judges the checksums and lengths around it."""

from typing import NamedTuple

from scapy.fields import (ByteEnumField, ByteField, FlagsField, IntField, LongField,
                          StrFixedLenField, XStrFixedLenField)
from scapy.layers.inet import IP, UDP, IPOption
from scapy.layers.inet6 import HBHOptUnknown, IPv6, IPv6ExtHdrDestOpt
from scapy.layers.l2 import Dot1Q, Ether
from scapy.packet import Packet, Raw, bind_layers

from . import otp

IPV4_OPTION = 158
IPV6_OPTION = 0x1E


class OTP(Packet):
    name = "OTP"
    fields_desc = [
        StrFixedLenField("magic", b"OT", 2),
        ByteField("version", 1),
        ByteEnumField("type", 1, {1: "REQUEST", 2: "DATA", 3: "NACK"}),
        FlagsField("flags", 0, 8, ["FROM_CACHE", "NO_CACHE"]),
        ByteField("priority", 0),
        ByteField("hops", 0),
        ByteField("aux", 0),
        IntField("request_id", 0),
        XStrFixedLenField("guoid", bytes(20), 20),
        IntField("offset", 0),
        IntField("length", 0),
        LongField("token", 0),
    ]


bind_layers(UDP, OTP, dport=otp.PORT)
bind_layers(UDP, OTP, sport=otp.PORT)


class Endpoint(NamedTuple):
    mac: str
    address: str
    port: int


class Datagram(NamedTuple):
    """An OTP message with all that surrounds it. bytes(datagram) is the frame."""

    source: Endpoint
    destination: Endpoint
    message: otp.Message
    vlan: int | None = None
    as_option: bool = False

    def __bytes__(self):
        return bytes(self.packet())

    def packet(self):
        frame = Ether(src=self.source.mac, dst=self.destination.mac)
        if self.vlan is not None:
            frame /= Dot1Q(vlan=self.vlan)
        encoded = bytes(self.message)
        option, payload = (encoded[2:40], encoded[40:]) if self.as_option else (None, encoded)
        udp = UDP(sport=self.source.port, dport=self.destination.port)
        return frame / self._ip_header(option) / udp / Raw(payload)

    def _ip_header(self, option):
        addresses = {"src": self.source.address, "dst": self.destination.address}
        if ":" not in self.source.address:
            options = [IPOption(bytes([IPV4_OPTION, 40]) + option)] if option else []
            return IP(**addresses, options=options)
        if not option:
            return IPv6(**addresses)
        return IPv6(**addresses) / IPv6ExtHdrDestOpt(
            options=[HBHOptUnknown(otype=IPV6_OPTION, optdata=option)])

    @classmethod
    def parse(cls, frame):
        """Reads a frame in either form; fails if a checksum or a length is wrong."""
        packet = Ether(frame)
        ip = packet[IP] if IP in packet else packet[IPv6]
        udp = packet[UDP]
        check_lengths_and_checksums(ip)
        payload = udp.original[8:udp.len]
        option = otp_option(ip)
        message = otp.Message.parse(b"OT" + option + payload if option else payload)
        return cls(Endpoint(packet.src, ip.src, udp.sport), Endpoint(packet.dst, ip.dst, udp.dport),
                   message, packet[Dot1Q].vlan if Dot1Q in packet else None, bool(option))


def otp_option(ip):
    if isinstance(ip, IP):
        options = [bytes(option) for option in ip.options]
    else:
        options = map(bytes, ip[IPv6ExtHdrDestOpt].options if IPv6ExtHdrDestOpt in ip else [])
    prefix = bytes([IPV4_OPTION, 40] if isinstance(ip, IP) else [IPV6_OPTION, 38])
    return next((option[2:] for option in options if option.startswith(prefix)), None)


def check_lengths_and_checksums(ip):
    rebuilt = ip.copy()
    derived = ("len", "chksum") if isinstance(ip, IP) else ("plen",)
    for field in derived:
        delattr(rebuilt, field)
    del rebuilt[UDP].len, rebuilt[UDP].chksum
    assert bytes(rebuilt) == ip.original, "a length or a checksum is wrong"
