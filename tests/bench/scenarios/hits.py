"""Hits from memory. Rates are of DATA frames, one segment in each."""

from statistics import median
from typing import Iterator

from driver import DATA_FRAME, Bench, Objects, Report, Result, Server, Stream, scenario
from driver.bench import load_notes

SMALL = Objects(100_000, segments=1)
LARGE = Objects(4_000, segments=64)
# So few that they stay in the CPU's cache and TLB: what a hit costs but for memory.
FEW_SMALL = Objects(200, segments=1)
FEW_LARGE = Objects(4, segments=64)


@scenario("hits-1k")
def small_hits(bench: Bench) -> Iterator[Result]:
    """100,000 objects of 1 KiB, Zipf 0.99, against testpmd forwarding the same frames."""
    waysided = bench.warm_waysided(SMALL)
    yield bench.against_testpmd("hits-1k", waysided, waysided.hit_mpps, at_least=0.8)


@scenario("hits-64k")
def large_hits(bench: Bench) -> Iterator[Result]:
    """4,000 objects of 64 KiB, Zipf 0.99, against testpmd forwarding the same frames."""
    waysided = bench.warm_waysided(LARGE)
    yield bench.against_testpmd("hits-64k", waysided, waysided.hit_mpps, at_least=1.2)


@scenario("hits-hot")
def hot_hits(bench: Bench) -> Iterator[Result]:
    """hits-1k and hits-64k with only 200 KiB of objects."""
    for name, objects in ("hits-hot, 1 KiB", FEW_SMALL), ("hits-hot, 64 KiB", FEW_LARGE):
        waysided = bench.warm_waysided(objects)
        yield bench.against_testpmd(name, waysided, waysided.hit_mpps)


@scenario("hits-million")
def many_hits(bench: Bench) -> Iterator[Result]:
    """A million objects of 1 KiB, against 100,000."""
    servers = [bench.warm_waysided(Objects(10 * SMALL.count, 1)), bench.warm_waysided(SMALL)]
    many, few = bench.alternate(*(server.hit_mpps for server in servers))
    yield Result("hits-million", "Mpps", many, "100,000 objects", few, at_least=0.667,
                 notes=load_notes(servers))


@scenario("acme")
def acme(bench: Bench) -> Iterator[Result]:
    """hits-1k under ACME, against the same under LRU."""
    servers = [bench.warm_waysided(SMALL, f"cache.policy={name}") for name in ("acme", "lru")]
    learning, fixed = bench.alternate(*(server.hit_mpps for server in servers))
    yield Result("acme", "Mpps", learning, "lru", fixed, at_least=0.95, notes=load_notes(servers))


def compare_latency(bench: Bench, label: str, objects: Objects,
                    at_most: float | None = None) -> Iterator[Result]:
    waysided, testpmd = bench.warm_waysided(objects), bench.testpmd(sides=1)
    half_mpps = median(waysided.hit_mpps() for _ in range(3)) / 2

    def paced(server: Server, stream: Stream) -> Report:
        return server.run(stream, rate=half_mpps * 1e6, latency=True)

    ours, theirs = bench.alternate(lambda: paced(waysided, Stream("popular")),
                                   lambda: paced(testpmd, Stream("plain", DATA_FRAME)))
    for name in "median", "99th":
        values, peer_values = ([getattr(report, f"latency_{name}_us") for report in reports]
                               for reports in (ours, theirs))
        yield Result(f"{label}, {name}", "us", values, f"testpmd, {DATA_FRAME} B", peer_values,
                     at_most=at_most, notes={"offered Mpps": half_mpps})


@scenario("latency")
def latency(bench: Bench) -> Iterator[Result]:
    """A 1 KiB hit at half its greatest rate, against testpmd turning a frame round at that rate."""
    return compare_latency(bench, "latency", SMALL, at_most=1.5)


@scenario("latency-hot")
def hot_latency(bench: Bench) -> Iterator[Result]:
    """latency with only 200 objects."""
    return compare_latency(bench, "latency-hot", FEW_SMALL)
