"""What the appliance costs when nothing happens."""

import time
from typing import Iterator

from driver import Bench, Result, scenario
from driver.server import cpu_seconds


@scenario("idle")
def idle(bench: Bench) -> Iterator[Result]:
    """CPU time of a bridge between two quiet Linux interfaces, with default settings."""
    bridge = bench.network.bridge(arguments=bench.arguments("cache.memory=256M"))
    time.sleep(0.5)

    def percent_of_core() -> float:
        start, used_s = time.monotonic(), cpu_seconds(bridge.appliance.process)
        time.sleep(bench.settings.seconds)
        return 100 * (cpu_seconds(bridge.appliance.process) - used_s) / (time.monotonic() - start)

    used, core = bench.alternate(percent_of_core, lambda: 100.0)
    yield Result("idle", "%", used, "one core", core, at_most=0.05)
