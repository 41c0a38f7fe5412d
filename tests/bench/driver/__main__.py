"""Measures waysided beside its peers, in alternating rounds, and prints medians and ratios."""

import argparse
import importlib
import json
import os
import shutil
import signal
import sys
from pathlib import Path

from harness import WAYSIDED, Network, remove_abandoned_namespaces

from .bench import Bench, scenarios
from .result import HEADING
from .server import LOAD, BenchError, Settings


def parse_arguments() -> argparse.Namespace:
    cpus = sorted(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="SCENARIO", help="default: all")
    add("--list", action="store_true", help="list the scenarios")
    add("--json", action="store_true", help="print one object a line")
    add("--rounds", type=int, default=7, help="default: %(default)s")
    add("--seconds", type=float, default=0.25, help="of one round; default: %(default)s")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="for waysided")
    add("--server-cpu", type=int, default=cpus[-1], metavar="CPU", help="default: %(default)s")
    add("--load-cpu", type=int, default=cpus[-2:][0], metavar="CPU", help="default: %(default)s")
    add("--control-cpu", type=int, default=cpus[0], metavar="CPU", help="default: %(default)s")
    add("--no-hugepages", action="store_true", help="use ordinary pages, which is slower")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in scenarios:
            parser.error(f"no scenario {name!r}; there are: {', '.join(scenarios)}")
    if arguments.rounds < 1 or arguments.seconds <= 0:
        parser.error("--rounds and --seconds must be above 0")
    if not all("=" in override for override in arguments.set):
        parser.error("--set takes SECTION.KEY=VALUE")
    return arguments


def check_machine(settings: Settings) -> None:
    if os.geteuid() != 0:
        raise BenchError("it makes namespaces and raises priorities: run it as root")
    if settings.server_cpu == settings.load_cpu:
        raise BenchError("the server and the load need a CPU each")
    for program in WAYSIDED, LOAD:
        if not program.exists():
            raise BenchError(f"{program} is missing: run `meson setup build && ninja -C build`")
    if not shutil.which("dpdk-testpmd"):
        raise BenchError("dpdk-testpmd is missing: run `tools/setup bench`")
    free_pages = Path("/proc/meminfo").read_text().split("HugePages_Free:")[1].split()[0]
    if settings.hugepages and int(free_pages) < 512:
        raise BenchError(f"{free_pages} huge pages are free: run `sysctl vm.nr_hugepages=2048`, "
                         "or give --no-hugepages")


def run_scenario(name: str, settings: Settings, as_json: bool) -> bool:
    try:
        with Network() as network:
            for result in scenarios[name](Bench(settings, network)):
                print(json.dumps({"scenario": name} | result.as_json()) if as_json
                      else result.as_text(), flush=True)
    except (AssertionError, BenchError) as error:
        print(f"bench: {name}: {error}", file=sys.stderr)
        return False
    return True


def main() -> int:
    for path in sorted(Path(__file__).parents[1].glob("scenarios/*.py")):
        importlib.import_module(f"scenarios.{path.stem}")
    arguments = parse_arguments()
    if arguments.list:
        for name, function in scenarios.items():
            print(f"{name:<16}{str(function.__doc__).splitlines()[0]}")
        return 0
    settings = Settings(arguments.rounds, arguments.seconds, arguments.server_cpu,
                        arguments.load_cpu, arguments.control_cpu, not arguments.no_hugepages,
                        arguments.set)
    check_machine(settings)
    remove_abandoned_namespaces()
    if not arguments.json:
        print(HEADING)
    outcomes = [run_scenario(name, settings, arguments.json)
                for name in arguments.names or scenarios]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except BenchError as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted")
