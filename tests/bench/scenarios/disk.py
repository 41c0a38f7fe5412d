"""The disk tier. Stores are made in $TMPDIR, or else in /var/tmp, and take up to 3 GB."""

import contextlib
import json
import os
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator

from driver import Bench, BenchError, Objects, Result, Stream, Waysided, scenario
from harness import BUILD, run, wait_until

PROGRAM = BUILD / "tests/bench/disk/wayside-disk-bench"
OBJECT_BYTES = 65536
ON_DISK = Objects(8192, segments=64, zipf=3.0)
MILLION = 1_000_000


@contextlib.contextmanager
def scratch() -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=os.environ.get("TMPDIR", "/var/tmp")) as directory:
        yield directory


def measure(bench: Bench, *arguments: object) -> Any:
    return json.loads(run("taskset", "-c", bench.settings.control_cpu, PROGRAM, *arguments,
                          timeout_s=600).stdout)


def rate(bench: Bench, *arguments: object) -> float:
    return float(measure(bench, *arguments)["gb_per_second"])


def against_limits(bench: Bench, name: str, meter: Callable[[], float], store: str) -> Result:
    extents = sorted(Path(store).glob("wayside-extent-*"))
    ours, disk, sha256 = bench.alternate(meter, partial(rate, bench, "disk", *extents),
                                         partial(rate, bench, "sha256", OBJECT_BYTES))
    return Result(name, "GB/s", ours, "disk or SHA-256", list(map(min, disk, sha256)), at_least=0.7,
                  notes={"disk GB/s": median(disk), "SHA-256 GB/s": median(sha256)})


@scenario("disk-recovery")
def recovery(bench: Bench) -> Iterator[Result]:
    """Memory and time to recover ten million objects after a crash, against one million."""
    figures = []
    for count in 10 * MILLION, MILLION:
        with scratch() as store:
            measure(bench, "fill", store, count, 64)
            figures.append(measure(bench, "recover", store))
        if figures[-1]["objects"] != count:
            raise BenchError(f"recovered {figures[-1]['objects']} of {count} objects")
    many, few = figures
    for figure, name in (few, "1M"), (many, "10M"):
        yield Result(f"disk index, {name}", "B/obj", [figure["resident_bytes"] / figure["objects"]],
                     "the limit", [64], at_most=1)
    yield Result("disk recovery, 1M", "s", [few["seconds"]], "the limit", [10], at_most=1)
    yield Result("disk recovery, 10M", "s", [many["seconds"]], "1M, times ten",
                 [10 * few["seconds"]], at_most=1.5)


@scenario("disk-store")
def store_alone(bench: Bench) -> Iterator[Result]:
    """The store alone, verifying 64 KiB objects in order, against the disk and SHA-256."""
    with scratch() as store:
        measure(bench, "fill", store, ON_DISK.count, OBJECT_BYTES)
        for backend in "io_uring", "threads":
            meter = partial(rate, bench, "store", store, ON_DISK.count, OBJECT_BYTES, backend)
            yield against_limits(bench, f"disk-store, {backend}", meter, store)


def filled_waysided(bench: Bench, store: str, objects: Objects, memory: str,
                    load_cpu: int | None = None) -> Waysided:
    """Its disk holds every object."""
    measure(bench, "fill", store, objects.count, OBJECT_BYTES)
    server = bench.waysided(f"cache.memory={memory}", f"cache.disk={store}", load_cpu=load_cpu)
    server.use_objects(objects)
    with server.awake():
        wait_until(lambda: server.stats()["disk"]["objects"] == objects.count, "recovery")
    return server


def run_counted(server: Waysided, *streams: Stream, **plan: Any) -> tuple[float, float]:
    """One round: the gigabytes a second that came from memory, and those from disk."""
    # After a pause of 50 ms the load gives its frames up and sends too many, which spoils a round.
    for _ in range(3):
        before = server.stats()
        report = server.run(*streams, **plan)
        after = server.stats()
        if not report.origin_answers and not report.lost:
            break
    else:
        raise BenchError(f"{report.origin_answers} misses, and {report.lost} frames lost")
    memory, disk = (after[name] - before[name] for name in ("hits", "disk_hits"))
    total = report.frames() * 1024 / report.seconds / 1e9
    return total * memory / (memory + disk), total * disk / (memory + disk)


@scenario("disk-serving")
def serving(bench: Bench) -> Iterator[Result]:
    """The appliance serving 64 KiB objects from disk in order, against the disk and SHA-256."""
    settings = bench.settings
    # The control thread does this work, so it needs a CPU more than the load does.
    crowded = settings.load_cpu == settings.control_cpu
    with scratch() as store:
        server = filled_waysided(bench, store, ON_DISK, "32M",
                                 settings.server_cpu if crowded else None)
        read = partial(run_counted, server, Stream("in_order"), window=8192, nap_us=50)
        yield against_limits(bench, "disk-serving, at first", lambda: read()[1], store)
        # By then ACME has learnt that most of a long scan is not worth copying into memory.
        read(measure_s=3.0)
        yield against_limits(bench, "disk-serving, settled", lambda: read()[1], store)


def compare_hits(bench: Bench, name: str, *meters: Callable[[], tuple[float, float]]) -> Result:
    mixed, alone = bench.alternate(*meters)
    return Result(name, "GB/s", [memory for memory, _ in mixed], "hits alone",
                  [memory for memory, _ in alone], at_least=0.95,
                  notes={"from disk GB/s": median(disk for _, disk in mixed)})


@scenario("disk-meanwhile")
def meanwhile(bench: Bench) -> Iterator[Result]:
    """Memory hits at half their greatest rate, with a seventh as much again from disk."""
    with scratch() as store:
        server = filled_waysided(bench, store, ON_DISK, "32M")
        run_mix = partial(run_counted, server, window=4096, nap_us=50)
        hot = [Stream("popular")] * 7
        half = median(run_mix(*hot)[0] for _ in range(3)) * 1e9 / 1024 / 2
        yield compare_hits(bench, "disk-meanwhile",
                           partial(run_mix, *hot, Stream("in_order"), rate=half * 8 / 7),
                           partial(run_mix, *hot, rate=half))


@scenario("disk-saturated")
def saturated(bench: Bench) -> Iterator[Result]:
    """Memory hits at full speed with a tenth of the objects left to the disk, against none."""
    objects = Objects(4000, segments=64)
    with scratch() as first, scratch() as second:
        meters = []
        for store, memory in (first, "225M"), (second, "256M"):
            server = filled_waysided(bench, store, objects, memory)
            meters.append(partial(run_counted, server, Stream("popular"), window=4096, nap_us=50))
            meters[-1](measure_s=2.0)
        yield compare_hits(bench, "disk-saturated", *meters)
