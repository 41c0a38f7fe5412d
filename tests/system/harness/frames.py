"""Whole Ethernet frames, sent and received past a host's own network stack."""

import socket
import struct
import time

from .peers import SO_RCVBUFFORCE
from .waiting import DEADLINE_S

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
PACKET_IGNORE_OUTGOING = 23
TP_STATUS_VLAN_VALID = 0x10
AUXDATA = struct.Struct("IIIHHHH")


class FrameSocket:
    """Sees every frame that arrives on an interface, whatever its destination."""

    def __init__(self, host, interface="eth0"):
        self.socket = host.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        self.socket.bind((interface, ETH_P_ALL))

    def send(self, *frames):
        """Takes bytes or Scapy packets."""
        self.socket.settimeout(DEADLINE_S)
        for frame in frames:
            self.socket.send(bytes(frame))

    def receive(self, wanted=lambda frame: True, timeout_s=DEADLINE_S):
        """The bytes of the next wanted frame, or None if none comes in time."""
        deadline = time.monotonic() + timeout_s
        while True:
            self.socket.settimeout(max(deadline - time.monotonic(), 0))
            try:
                frame, ancillary, _, _ = self.socket.recvmsg(65600, 64)
            except (TimeoutError, BlockingIOError):
                return None
            frame = with_vlan_tag(frame, ancillary[0][2])
            if wanted(frame):
                return frame

    def drain(self, wanted=lambda frame: True, quiet_s=0.0):
        """Every wanted frame up to the first silence of `quiet_s`."""
        return list(iter(lambda: self.receive(wanted, quiet_s), None))


def with_vlan_tag(frame, auxdata):
    """Puts back the tag that Linux takes off a frame as it arrives."""
    status, _, _, _, _, tag, tag_type = AUXDATA.unpack(auxdata)
    if not status & TP_STATUS_VLAN_VALID:
        return frame
    return frame[:12] + struct.pack("!HH", tag_type, tag) + frame[12:]
