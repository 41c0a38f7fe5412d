"""The disk tier. Stores are made in $TMPDIR, or else in /var/tmp, and take up to 3 GB."""

import contextlib
import json
import os
import tempfile
from functools import partial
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
    ours, disk, sha256 = bench.alternate(meter, partial(rate, bench, "disk", store),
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


def filled_waysided(bench: Bench, store: str, *overrides: str, **options: Any) -> Waysided:
    """Its disk holds every object, and its memory a sixteenth of them."""
    server = bench.waysided("cache.memory=32M", f"cache.disk={store}", *overrides, **options)
    server.use_objects(ON_DISK)
    with server.awake():
        for _ in range(20):
            server.fetch_all(ON_DISK, rate=2e5)
            wait_until(lambda: server.stats()["disk"]["unsynced_bytes"] == 0, "the disk")
            if server.stats()["disk"]["objects"] == ON_DISK.count:
                return server
    raise BenchError("the disk tier did not take every object")


def run_counted(server: Waysided, *streams: Stream, **plan: Any) -> tuple[float, float]:
    """One round: the gigabytes a second that came from memory, and those from disk."""
    before = server.stats()
    report = server.run(*streams, **plan)
    after = server.stats()
    if report.origin_answers or report.lost:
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
    with scratch() as store, scratch() as peer_store:
        measure(bench, "fill", peer_store, ON_DISK.count, OBJECT_BYTES)
        server = filled_waysided(bench, store, load_cpu=settings.server_cpu if crowded else None)
        yield against_limits(
            bench, "disk-serving",
            lambda: run_counted(server, Stream("in_order"), window=4096, nap_us=50)[1], peer_store)
