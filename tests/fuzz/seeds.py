"""Well-formed inputs from which each fuzz target starts: one function a target."""

import gzip
import struct

from scapy.layers.inet import ICMP, IP, TCP, UDP, fragment
from scapy.layers.inet6 import (ICMPv6EchoRequest, ICMPv6ND_NA, ICMPv6ND_NS, ICMPv6NDOptDstLLAddr,
                                ICMPv6NDOptSrcLLAddr, IPv6, IPv6ExtHdrFragment)
from scapy.layers.l2 import ARP, Ether

from harness import ROOT, otp
from harness.stage import FLOWS


def piece(content):
    return struct.pack("!H", len(content)) + bytes(content)


def reference(height, object_size, size):
    return b"g" * 20 + struct.pack("!IQ", height << 24 | object_size, size)


def config():
    return [path.read_bytes() for path in ROOT.glob("config/**/*.conf")]


def disk():
    return [path.read_bytes()[:8192] for path in ROOT.glob("tests/unit/disk/fixtures/*/*")]


def frame():
    request = otp.request_for(b"object")
    for flow in FLOWS:
        for message in request, *otp.answer(request, b"object"), otp.nack(request, otp.BUSY):
            yield flow.up(message)
    for ip in IP(src="192.0.2.2", dst="192.0.2.1"), IPv6(src="2001:db8::2", dst="2001:db8::1"):
        yield Ether(src="02:00:00:00:00:02", dst="02:00:00:00:00:01") / ip / TCP()


def listing():
    entries = [(3, 0, b"a", b""), (1, 1, b"b", reference(0, 9, 9)), (4, 1, b"c", b"../a/b")]
    yield b"OTPD\1\0\0\0" + b"".join(
        struct.pack("!BBBH", kind, depth, len(name), len(detail)) + name + detail
        for kind, depth, name, detail in entries)


def manifest():
    yield reference(1, 72, 10_000) + b"OTPM\1\0\0\0" + 2 * reference(0, 5000, 5000)


def name():
    path = b"/a/./b%20c/%2e?query\ntext/plain"
    yield path
    yield bytes(44) + piece(path)
    yield (struct.pack("!BBH80xQ", 1, 0, 200, 9) + reference(0, 9, 9) + b"\1\4text" + bytes(64))


def peer():
    for kind in range(128, 135):
        yield bytes(otp.Message(type=kind, aux=1, length=20, payload=bytes(70)))


def router():
    mac = "02:00:00:00:00:02"
    ethernet = Ether(src=mac, dst="02:00:00:00:00:01")
    ipv4 = IP(src="192.0.2.2", dst="192.0.2.1")
    ipv6 = IPv6(src="2001:db8::2", dst="2001:db8::1", hlim=255)
    arp = ARP(hwsrc=mac, psrc="192.0.2.2", pdst="192.0.2.1")
    runs = [
        [arp, ipv4 / ICMP(), ipv4 / UDP(dport=9620), ipv4 / TCP()],
        [arp, *fragment(ipv4 / ICMP() / bytes(40), 16)],
        [arp, IP(src="192.0.2.2", dst="198.51.100.2", ttl=(1, 9)) / UDP()],
        [arp, IP(src="198.51.100.2", dst="192.0.2.2") / UDP() / bytes(1400)],
        [ipv6 / ICMPv6ND_NS(tgt="2001:db8::1") / ICMPv6NDOptSrcLLAddr(lladdr=mac),
         ipv6 / ICMPv6EchoRequest(), ipv6 / IPv6ExtHdrFragment(m=1) / bytes(16)],
        [IPv6(src="2001:db8:1::2", dst="2001:db8::2") / UDP(),
         ipv6 / ICMPv6ND_NA(tgt="2001:db8::2") / ICMPv6NDOptDstLLAddr(lladdr=mac)],
    ]
    for run in runs:
        yield b"".join(b"\0" + piece(ethernet / packet) for packets in run for packet in packets)
    for text in (b"default via 192.0.2.2 via 198.51.100.2 port b", b"2001:db8:9::/48 blackhole",
                 b"192.0.2.2 02:00:00:00:00:02 port a"):
        yield b"\0" + piece(text)


def scheme():
    for number in range(6):
        for kind in range(16):
            yield bytes([number, 0, 1, kind]) + piece(bytes(28)) + b"\1"


def socket():
    yield b'{"command": "echo", "count": 5, "text": "\\u00e9"}\n{"command": "other"}\n'


def trace():
    for text in (b'time,id,size\n1,"a b",10\n', b"id\tsize\na\t10\n", b"1 2 3\n",
                 "id;size\r\na;10\r\n".encode("utf-16"), struct.pack("<IQIq", 1, 2, 3, -1) * 2,
                 b"1.5 20 192.0.2.2 TCP_MISS/200 10 GET http://a/b - DIRECT/192.0.2.1 a/b\n",
                 b'h - - [01/Aug/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 10 "-" "agent"\n'):
        yield b"\0" + text
        yield b"\0" + gzip.compress(text, mtime=0)
