"""What ACME costs the control thread, and how the simulator scales. No ports are involved."""

import json
import random
import resource
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from typing import Iterator

from driver import Bench, BenchError, Result, scenario
from harness.programs import BUILD, WAYSIDE

POLICY_BENCH = BUILD / "tests/bench/policy/wayside-policy-bench"
MILLION = 1_000_000


def output_of(program: Path, *arguments: object) -> str:
    if not program.exists():
        raise BenchError(f"{program} is missing: run `ninja -C build`")
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchError(done.stderr.strip())
    return done.stdout


@scenario("acme-cost")
def cost(bench: Bench) -> Iterator[Result]:
    """Memory and accesses a second at a million cached objects, against LRU."""
    def meter(policy: str) -> dict[str, float]:
        report: dict[str, float] = json.loads(output_of(POLICY_BENCH, policy, MILLION, 2 * MILLION))
        if report["objects"] != MILLION:
            raise BenchError(f"{policy} holds {report['objects']} objects, not a million")
        return report

    acme, lru = bench.alternate(lambda: meter("acme"), lambda: meter("lru"))
    sizes, rates = ([[report[field] / MILLION for report in reports] for reports in (acme, lru)]
                    for field in ("allocated_bytes", "accesses_a_second"))
    yield Result("acme, memory", "B/obj", sizes[0], "lru", sizes[1])
    yield Result("acme, memory", "B/obj", sizes[0], "budget", [200] * len(acme), at_most=1)
    yield Result("acme, accesses", "M/s", rates[0], "lru", rates[1], notes={
        "acme hit ratio": median(report["hit_ratio"] for report in acme),
        "lru hit ratio": median(report["hit_ratio"] for report in lru)})
    yield Result("acme, accesses", "M/s", rates[0], "need", [1] * len(acme), at_least=1)


@scenario("sim-linear")
def linearity(bench: Bench) -> Iterator[Result]:
    """`wayside sim` with ACME on a million requests, against the first tenth of them."""
    def seconds(trace: Path, requests: int) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        output_of(WAYSIDE, "sim", "--trace", trace, "--cache-size", "1M", "--policy", "acme",
                  "--requests", requests)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    generator = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.txt")
        # Popularity drifts, so that ten times the requests also name about ten times the objects.
        trace.write_text("".join(f"{time} {time // 10 + int(20_000 ** generator.random())} 1024\n"
                                 for time in range(MILLION)))
        long, short = bench.alternate(lambda: seconds(trace, MILLION),
                                      lambda: seconds(trace, MILLION // 10))
    yield Result("sim-linear", "s", long, "a tenth of the trace", short, at_most=12)
