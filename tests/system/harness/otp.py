"""OTP version 1, written from the specification and sharing nothing with lib/."""

import hashlib
import struct
from typing import NamedTuple

PORT = 9620
SEGMENT_BYTES = 1024
MAX_OBJECT_BYTES = 65536
HEADER = struct.Struct("!2sBBBBBBI20sIIQ")

REQUEST, DATA, NACK = 1, 2, 3
FROM_CACHE, NO_CACHE = 0x01, 0x02
NOT_FOUND, BAD_RANGE, RETRY, BUSY = 1, 2, 3, 4


def guoid_of(content):
    return hashlib.sha256(content).digest()[:20]


class Message(NamedTuple):
    """One datagram. bytes(message) encodes it; message._replace(...) varies it."""

    magic: bytes = b"OT"
    version: int = 1
    type: int = REQUEST
    flags: int = 0
    priority: int = 0
    hops: int = 0
    aux: int = 0
    request_id: int = 0
    guoid: bytes = bytes(20)
    offset: int = 0
    length: int = 0
    token: int = 0
    payload: bytes = b""

    def __bytes__(self):
        return HEADER.pack(*self[:-1]) + self.payload

    @classmethod
    def parse(cls, datagram):
        return cls(*HEADER.unpack_from(datagram), datagram[HEADER.size:])


def request_for(content, **fields):
    return Message(guoid=guoid_of(content), **fields)


def nack(request, status, token=0):
    return request._replace(type=NACK, flags=0, hops=0, aux=status, token=token, payload=b"")


def answer(request, content, flags=0):
    """The datagrams with which an origin that holds `content` answers."""
    if request.offset % SEGMENT_BYTES or request.offset >= len(content):
        return [nack(request, BAD_RANGE)]
    wanted = -(-(request.length or len(content)) // SEGMENT_BYTES) * SEGMENT_BYTES
    end = min(request.offset + wanted, len(content))
    step = SEGMENT_BYTES * min(max(request.aux, 1), 8)
    data = request._replace(type=DATA, flags=flags, hops=0, aux=0, length=len(content), token=0)
    return [data._replace(offset=offset, payload=content[offset:min(offset + step, end)])
            for offset in range(request.offset, end, step)]
