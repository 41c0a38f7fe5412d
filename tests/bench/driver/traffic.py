"""What the load generator can be told to send, and what it reports."""

from dataclasses import dataclass
from typing import Literal, Sequence

LAN, WAN = 0, 1
REQUEST_FRAME = 90
DATA_FRAME = 1114


@dataclass(frozen=True)
class Objects:
    """The objects that the load asks for, and serves as their origin."""

    count: int
    segments: int
    zipf: float = 0.99

    @property
    def bytes(self) -> int:
        return self.count * self.segments * 1024


@dataclass(frozen=True)
class Stream:
    """One kind of frame, from 198.18.0.2 on the LAN side or 198.19.0.2 on the WAN side.

    plain       UDP that is not OTP, of `frame_size` bytes
    popular     requests for the Objects by Zipf's law; the load answers those that reach the WAN
    in_order    the same, for one object after another
    absent      requests for ever new GUOIDs, which nobody answers
    unfinished  the same, answered by only the last of 64 segments, in a frame of 1,090 bytes
    junk        DATA that nobody asked for, of `frame_size` bytes (98 to 1,113)
    """

    kind: Literal["plain", "popular", "in_order", "absent", "unfinished", "junk"]
    frame_size: int = 64
    side: int = LAN
    destinations: Sequence[int] = ()  # IPv4 addresses, used in turn; default: the other side's


@dataclass(frozen=True)
class Report:
    seconds: float
    idle_s: float  # the time that the load spent waiting for the server
    arrivals: list[list[int]]  # side, frame size, count; without requests that the load answered
    origin_answers: int
    lost: int
    checked: int
    invalid: int
    latency_median_us: float
    latency_99th_us: float

    def frames(self, side: int | None = None, size: int | None = None) -> int:
        return sum(count for at, length, count in self.arrivals
                   if side in (None, at) and size in (None, length))

    def mpps(self, side: int | None = None, size: int | None = None) -> float:
        return self.frames(side, size) / self.seconds / 1e6
