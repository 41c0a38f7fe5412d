"""The benchmark driver. A scenario is a function in tests/bench/scenarios; see docs/testing.md."""

from .bench import Bench, scenario
from .result import Result
from .server import BenchError, Server, Waysided
from .traffic import DATA_FRAME, LAN, REQUEST_FRAME, WAN, Objects, Report, Stream

__all__ = ["Bench", "BenchError", "DATA_FRAME", "LAN", "Objects", "REQUEST_FRAME", "Report",
           "Result", "Server", "Stream", "WAN", "Waysided", "scenario"]
