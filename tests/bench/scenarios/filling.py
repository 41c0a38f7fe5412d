"""Cold traffic: 64 KiB objects that the appliance copies as they pass, and then verifies."""

import hashlib
import os
import time
from typing import Iterator

from driver import DATA_FRAME, Bench, BenchError, Objects, Result, Server, Stream, scenario

# Many times the cache, so that going round them in order finds next to none of them there.
OBJECTS = Objects(8_000, segments=64)
CACHE = "cache.memory=16M"
OBJECTS_IN_A_BURST = 200
BURSTS_IN_A_ROUND = 10


def mpps_in_bursts(server: Server, stream: Stream) -> float:
    """Pauses after each burst, untimed, so that the control thread can free the buffers."""
    reports = []
    with server.awake():
        for _ in range(BURSTS_IN_A_ROUND):
            reports.append(server.run(stream, settle_s=0.0, measure_s=60.0,
                                      frame_limit=OBJECTS_IN_A_BURST * OBJECTS.segments))
            time.sleep(0.03)
    return sum(r.frames() for r in reports) / sum(r.seconds for r in reports) / 1e6


@scenario("cold")
def cold(bench: Bench) -> Iterator[Result]:
    """Misses whose DATA is being copied, against testpmd forwarding the same frames.

    One CPU hashes more slowly than a worker copies, and a worker without a free buffer only
    forwards, which would flatter it. So the traffic comes in bursts that the buffers can hold.
    """
    waysided, testpmd = bench.waysided(CACHE), bench.testpmd()
    waysided.use_objects(OBJECTS)
    testpmd.use_objects(OBJECTS)
    mpps_in_bursts(waysided, Stream("in_order"))  # touches the buffers for the first time
    before = waysided.stats()
    ours, theirs = bench.alternate(lambda: mpps_in_bursts(waysided, Stream("in_order")),
                                   lambda: mpps_in_bursts(testpmd, Stream("in_order")))
    after = waysided.stats()
    requests = after["requests"] - before["requests"]
    copied = (after["verified_bytes"] - before["verified_bytes"]) / (requests * 65536)
    yield Result("cold", "Mpps", ours, f"testpmd, {DATA_FRAME} B", theirs, at_least=0.7,
                 notes={"share copied and verified": copied})


def sha256_gigabytes_a_second(cpu: int, seconds: float) -> float:
    """OpenSSL's rate on one block of 64 KiB, which stays in the CPU's cache."""
    block, count = bytes(65536), 0
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {cpu})
    start = time.perf_counter()
    while (elapsed_s := time.perf_counter() - start) < seconds:
        hashlib.sha256(block).digest()
        count += 1
    os.sched_setaffinity(0, allowed)
    return count * len(block) / elapsed_s / 1e9


@scenario("fill")
def fill(bench: Bench) -> Iterator[Result]:
    """Bytes verified a second under more cold traffic than that, against one CPU's SHA-256.

    The control thread needs a CPU to itself here. With only two, the load joins the worker.
    """
    settings = bench.settings
    is_crowded = settings.load_cpu == settings.control_cpu
    waysided = bench.waysided(CACHE, "appliance.idle=sleep",
                              load_cpu=settings.server_cpu if is_crowded else None)
    waysided.use_objects(OBJECTS)
    offered = []

    def gigabytes_a_second() -> float:
        with waysided.awake():
            before, start = waysided.stats(), time.perf_counter()
            report = waysided.run(Stream("in_order"), settle_s=0.0, nap_us=50, window=960)
            verified: int = waysided.stats()["verified_bytes"] - before["verified_bytes"]
            elapsed_s = time.perf_counter() - start
        if not verified:
            raise BenchError("nothing was verified")
        offered.append(report.origin_answers * 65536 / report.seconds / 1e9)
        return verified / elapsed_s / 1e9

    ours, theirs = bench.alternate(
        gigabytes_a_second,
        lambda: sha256_gigabytes_a_second(settings.control_cpu, settings.seconds))
    yield Result("fill", "GB/s", ours, "SHA-256, one CPU", theirs, at_least=0.8,
                 notes={"GB/s offered": sum(offered) / len(offered)})
