"""Name queries, records and updates as the docs specify them, sharing nothing with lib/."""

import struct
import time
from typing import NamedTuple

from harness import otp, run

QUERY, ANSWER, UPDATE, UPDATE_ACK = 4, 5, 8, 9
DELIVERED, INVALID, SUPERSEDED, EXPIRED = range(4)
PRIVATE = 0x04
RECORD = struct.Struct("!BBHI32sQ20sQQQ20sIQ")


class Answer(NamedTuple):
    record: bytes
    from_cache: bool

    @property
    def key(self):
        return RECORD.unpack_from(self.record)[4]

    @property
    def root(self):
        return RECORD.unpack_from(self.record)[10]


class Signer:
    def __init__(self, directory):
        directory.mkdir()
        self.directory = directory
        self._openssl("genpkey", "-algorithm", "ed25519", "-out", "key.pem")
        self.key = self._openssl("pkey", "-in", "key.pem", "-pubout", "-outform", "DER")[-32:]

    def _openssl(self, *arguments):
        return run("openssl", *arguments, cwd=self.directory, text=False).stdout

    def record(self, name, version, lifetime_s=300, flags=0, site=1):
        content = f"version {version}".encode()
        body = RECORD.pack(1, flags, 200, 0, self.key, site, otp.guoid_of(name.encode()), version,
                           int(1000 * (time.time() + lifetime_s)), len(content),
                           otp.guoid_of(content), len(content), len(content))
        (self.directory / "signed").write_bytes(b"OTP name record\0" + body)
        return body + self._openssl("pkeyutl", "-sign", "-rawin", "-inkey", "key.pem",
                                    "-in", "signed")


def with_version(record, version):
    """The record with another version, and so with a wrong signature."""
    return record[:68] + struct.pack("!Q", version) + record[76:]


def query(name, key=bytes(32), waited_ms=0, **fields):
    body = struct.pack("!32sQIH", key, 0, waited_ms, len(name)) + name.encode()
    return otp.Message(type=QUERY, guoid=otp.guoid_of(name.encode()),
                       payload=body.ljust(352, b"\0"), **fields)


def exchange(client, message):
    """Sends a message under a new id, and returns the reply to it."""
    request_id = time.monotonic_ns() % 2**32
    client.send(message._replace(request_id=request_id))
    while (reply := client.receive()) and reply.request_id != request_id:
        pass
    assert reply, f"no reply to {message[:-1]}"
    return reply


def ask(client, name, key=bytes(32), **fields):
    reply = exchange(client, query(name, key, **fields))
    assert reply.type == ANSWER
    return Answer(reply.payload, bool(reply.flags & otp.FROM_CACHE))


def update(client, record):
    """Sends an update to the member that `client` talks to, and returns the status."""
    reply = exchange(client, otp.Message(type=UPDATE, guoid=record[48:68], payload=record))
    assert reply.type == UPDATE_ACK
    return reply.aux
