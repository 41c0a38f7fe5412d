"""An OTP origin and an OTP client that do what a test tells them, on UDP sockets."""

import errno
import itertools
import select
import socket
import threading
import time

from . import otp
from .waiting import DEADLINE_S

SO_RCVBUFFORCE = 33


def open_socket(host, family):
    udp = host.socket(family)
    udp.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
    return udp


class Origin:
    """Serves what add() was given, on both IP versions, from a thread. Asks for no token.

    `requests` lists every (Message, sender) received. To script it, set `respond` to a function
    from a request to a list of replies, or call stop() to silence it.
    """

    def __init__(self, host, port=otp.PORT):
        self.objects = {}
        self.requests = []
        self.respond = self.answer
        self.socket = open_socket(host, socket.AF_INET6)
        self.socket.bind(("::", port))
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        host.resources.callback(self.stop)

    def add(self, content):
        """Returns the object's GUOID."""
        guoid = otp.guoid_of(content)
        self.objects[guoid] = content
        return guoid

    def answer(self, request):
        if request.guoid not in self.objects:
            return [otp.nack(request, otp.NOT_FOUND)]
        return otp.answer(request, self.objects[request.guoid])

    def stop(self):
        self._stopping.set()
        self._thread.join()

    def _serve(self):
        while not self._stopping.is_set():
            if not select.select([self.socket], [], [], 0.02)[0]:
                continue
            datagram, sender = self.socket.recvfrom(65536)
            if len(datagram) < otp.HEADER.size or datagram[:4] != b"OT\x01\x01":
                continue
            request = otp.Message.parse(datagram)
            self.requests.append((request, sender))
            for reply in self.respond(request):
                self._send(reply, sender)

    def _send(self, reply, address):
        try:
            self.socket.sendto(bytes(reply), address)
        except OSError as error:
            if error.errno not in (errno.ENETUNREACH, errno.ENETDOWN, errno.EADDRNOTAVAIL):
                raise


class Fetched(bytes):
    """An object's bytes. `from_cache` says whether every segment had FROM_CACHE."""

    from_cache = False


class Client:
    """One UDP port on `host` that talks to the origin at `address`."""

    def __init__(self, host, address, port=otp.PORT, source=None):
        self.socket = open_socket(host, socket.AF_INET6 if ":" in address else socket.AF_INET)
        self.socket.bind((source or "", 0))
        self.origin = (address, port)
        self.token = 0
        self._request_ids = itertools.count(1)

    def send(self, message):
        self.socket.sendto(bytes(message), self.origin)

    def request(self, guoid, **fields):
        """Sends one REQUEST and returns it."""
        fields = {"request_id": next(self._request_ids), "token": self.token} | fields
        request = otp.Message(guoid=guoid, **fields)
        self.send(request)
        return request

    def receive(self, timeout_s=DEADLINE_S):
        """The next Message, or None if none comes in time."""
        self.socket.settimeout(timeout_s)
        try:
            return otp.Message.parse(self.socket.recv(65536))
        except (TimeoutError, BlockingIOError):
            return None

    def fetch(self, guoid, retry_s=1.0, timeout_s=DEADLINE_S, **fields):
        """Returns a whole object as Fetched, after checking it. Asks again after silence."""
        deadline = time.monotonic() + timeout_s
        segments = {}
        while time.monotonic() < deadline:
            request = self.request(guoid, **fields)
            if self._collect(request, segments, retry_s):
                return assemble(guoid, segments)
        raise AssertionError(f"got only {len(segments)} segments of {guoid.hex()}")

    def _collect(self, request, segments, retry_s):
        while reply := self.receive(retry_s):
            if (reply.guoid, reply.request_id) != (request.guoid, request.request_id):
                continue
            if reply.type == otp.NACK:
                assert reply.aux == otp.RETRY, f"refused: {reply}"
                self.token = reply.token
                return False
            for start in range(0, len(reply.payload), otp.SEGMENT_BYTES):
                segment = reply.payload[start:start + otp.SEGMENT_BYTES]
                segments[reply.offset + start] = (segment, reply.flags)
            if len(segments) * otp.SEGMENT_BYTES >= reply.length:
                return True
        return False


def assemble(guoid, segments):
    content = Fetched(b"".join(segments[offset][0] for offset in sorted(segments)))
    content.from_cache = all(flags & otp.FROM_CACHE for _, flags in segments.values())
    assert otp.guoid_of(content) == guoid, "wrong bytes were served"
    return content
