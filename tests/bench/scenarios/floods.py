"""What well-behaved clients keep while others flood the appliance, burst for burst."""

from functools import partial
from typing import Iterator

from driver import DATA_FRAME, LAN, REQUEST_FRAME, WAN, Bench, Objects, Result, Stream, scenario

SHORT_DATA_FRAME = 1090
PLAIN_REQUEST = Stream("plain", REQUEST_FRAME)
PLAIN_DATA = Stream("plain", SHORT_DATA_FRAME, WAN)

# Each flood, and plain traffic with frames of the same sizes going the same ways.
FLOODS = {
    "absent": ([Stream("absent")], [PLAIN_REQUEST]),
    "junk": ([Stream("junk", SHORT_DATA_FRAME, WAN)], [PLAIN_DATA]),
    "unfinished": ([Stream("unfinished")], [PLAIN_REQUEST, PLAIN_DATA]),
}


@scenario("floods")
def floods(bench: Bench) -> Iterator[Result]:
    """Hits and forwarding beside each kind of flood, against the same beside plain traffic."""
    waysided = bench.warm_waysided(Objects(100_000, segments=1))
    resident_bytes = waysided.process.memory_bytes()

    def good_mpps(beside: list[Stream]) -> float:
        report = waysided.run(Stream("popular"), Stream("plain"), *beside)
        return report.mpps(LAN, DATA_FRAME) + report.mpps(WAN, 64)

    for name, (flood, plain) in FLOODS.items():
        flooded, calm = bench.alternate(partial(good_mpps, flood), partial(good_mpps, plain))
        growth_mb = (waysided.process.memory_bytes() - resident_bytes) / 2**20
        yield Result(f"flood, {name}", "Mpps", flooded, "beside plain traffic", calm, at_least=0.8,
                     notes={"MiB of memory gained": growth_mb})
