"""Real processes on hosts in network namespaces, for system tests and benchmarks.

harness.layer is left out here on purpose: it imports Scapy, which is slow.
"""

from . import otp
from .appliance import Appliance
from .frames import FrameSocket
from .host import Host, remove_abandoned_namespaces
from .link import Link, Switch
from .network import Bridge, Network
from .peers import Client, Origin
from .process import Process, run
from .programs import BUILD, ROOT, WAYSIDE, WAYSIDED
from .waiting import DEADLINE_S, wait_until
from .wire import Faults

__all__ = [
    "Appliance", "BUILD", "Bridge", "Client", "DEADLINE_S", "Faults", "FrameSocket", "Host",
    "Link", "Network", "Origin", "Process", "ROOT", "Switch", "WAYSIDE", "WAYSIDED", "otp",
    "remove_abandoned_namespaces", "run", "wait_until",
]
