"""Manifests, listings and name records as in docs/formats.md, sharing nothing with lib/.

NamedOrigin serves whatever a test makes of them, well-formed or not.
"""

import random
import struct
import threading
import time

from harness import otp, run
from harness.peers import open_socket

NAME_QUERY, NAME_ANSWER = 4, 5
DIRECTORY = 0x01
FILE, SUBDIRECTORY, LINK = 1, 3, 4
MASK = 2**64 - 1


def random_bytes(size, seed=0):
    return random.Random(seed).randbytes(size)


def write_tree(top, files):
    for name, content in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_bytes(content)
    return top


def read_tree(top):
    return {str(path.relative_to(top)): path.read_bytes()
            for path in top.rglob("*") if path.is_file() and not path.is_symlink()}


def mix(value):
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9 & MASK
    value = (value ^ value >> 27) * 0x94d049bb133111eb & MASK
    return value ^ value >> 31


def chunks(content):
    gear = [mix(byte + 1) for byte in range(256)]
    while len(content) > 65536:
        rolling, candidates = 0, []
        for at in range(32768 - 64, 65536):
            rolling = (2 * rolling + gear[content[at]]) & MASK
            candidates.append((rolling, -(at + 1)))
        cut = -min(candidates[63:])[1]
        yield content[:cut]
        content = content[cut:]
    yield content


def reference(content, height=0, size=None):
    return struct.pack("!20sIQ", otp.guoid_of(content), height << 24 | len(content),
                       len(content) if size is None else size)


def manifest(*references):
    return b"OTPM\x01\0\0\0" + b"".join(references)


def listing(*entries):
    """Each entry is (type, depth, name, detail)."""
    return b"OTPD\x01\0\0\0" + b"".join(
        struct.pack("!BBBH", kind, depth, len(name), len(detail)) + name + detail
        for kind, depth, name, detail in entries)


class NamedOrigin:
    """`record` answers every name; `spoil(request, replies)` may change the replies to requests."""

    def __init__(self, host):
        self.directory = host.directory
        self.objects = {}
        self.requests = []
        self.record = b""
        self.spoil = lambda request, replies: replies
        self._openssl("genpkey", "-algorithm", "ed25519", "-out", "key.pem")
        self.key = self._openssl("pkey", "-in", "key.pem", "-pubout", "-outform", "DER")[-32:]
        self.socket = open_socket(host, 2)
        self.socket.bind(("", otp.PORT))
        self.socket.settimeout(0.02)
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        host.resources.callback(self._stop)

    def _openssl(self, *arguments):
        return run("openssl", *arguments, cwd=self.directory, text=False).stdout

    def add(self, content, **fields):
        self.objects[otp.guoid_of(content)] = content
        return reference(content, **fields)

    def publish(self, name, root, flags=0, lifetime_s=60):
        body = struct.pack("!BBHI32sQ20sQQ", 1, flags, 200, 0, self.key, 1,
                           otp.guoid_of(name.encode()), 1,
                           int(1000 * (time.time() + lifetime_s))) + root[24:] + root
        (self.directory / "signed").write_bytes(b"OTP name record\0" + body)
        self.record = body + self._openssl("pkeyutl", "-sign", "-rawin", "-inkey", "key.pem",
                                           "-in", "signed")

    def _stop(self):
        self._running = False
        self._thread.join()

    def _answer(self, message):
        if message.type == NAME_QUERY:
            return [message._replace(type=NAME_ANSWER, flags=0, token=0, payload=self.record)]
        self.requests.append(message)
        if message.guoid not in self.objects:
            return [otp.nack(message, otp.NOT_FOUND)]
        return self.spoil(message, otp.answer(message, self.objects[message.guoid]))

    def _serve(self):
        while self._running:
            try:
                datagram, sender = self.socket.recvfrom(65536)
            except TimeoutError:
                continue
            for reply in self._answer(otp.Message.parse(datagram)):
                self.socket.sendto(bytes(reply), sender)
