"""Routing with tables of the Internet's size."""

import functools
import ipaddress
import random
import shutil
import socket
import struct
import time
from pathlib import Path
from typing import Iterator

from driver import (REQUEST_FRAME, WAN, Bench, BenchError, Result, Server, Stream, Waysided,
                    scenario)
from driver.bench import load_notes
from harness import BUILD, run, wait_until

EXAMPLES = Path("/usr/share/dpdk/examples")
IPV4_ROUTES, IPV6_ROUTES, DESTINATIONS = 1_000_000, 200_000, 10_000
GATEWAYS = 16
# Roughly how common each length is among the routes of the Internet, in thousandths.
IPV4_LENGTHS = {12: 1, 14: 2, 16: 14, 17: 9, 18: 14, 19: 26, 20: 46, 21: 53, 22: 115, 23: 105,
                24: 615}
IPV6_LENGTHS = {29: 25, 32: 120, 36: 40, 40: 100, 44: 110, 46: 25, 47: 30, 48: 550}


@functools.cache
def ipv4_prefixes() -> list[tuple[int, int]]:
    """Spread over the unicast space at random, but for the ports' own 198.0.0.0/8."""
    generator = random.Random(4)
    firsts = [first for first in range(1, 224) if first not in (127, 169, 198)]
    prefixes: dict[tuple[int, int], None] = {}
    while len(prefixes) < IPV4_ROUTES:
        for length in generator.choices(list(IPV4_LENGTHS), list(IPV4_LENGTHS.values()),
                                        k=IPV4_ROUTES - len(prefixes)):
            address = generator.choice(firsts) << 24 | generator.getrandbits(24)
            prefixes[address >> (32 - length) << (32 - length), length] = None
    return list(prefixes)


def ipv6_prefixes() -> list[str]:
    """Inside 40,000 allocations of /29 in 2400::/6, as the registries hand them out."""
    generator = random.Random(6)
    allocations = [0x2400 << 32 | generator.getrandbits(23) << 19 for _ in range(40_000)]
    prefixes: dict[str, None] = {}
    while len(prefixes) < IPV6_ROUTES:
        for length in generator.choices(list(IPV6_LENGTHS), list(IPV6_LENGTHS.values()),
                                        k=IPV6_ROUTES - len(prefixes)):
            bits = generator.choice(allocations) | generator.getrandbits(14)
            bits = bits >> (48 - length) << (48 - length)
            prefixes[f"{bits >> 32:x}:{bits >> 16 & 0xffff:x}:{bits & 0xffff:x}::/{length}"] = None
    return list(prefixes)


def dotted(address: int) -> str:
    return socket.inet_ntoa(struct.pack("!I", address))


def route_file() -> Path:
    """Kept between runs, like l3fwd."""
    path = BUILD / "tests/bench/routes"
    if not path.exists():
        lines = [f"{dotted(address)}/{length} via 198.19.0.{2 + index % GATEWAYS}\n"
                 for index, (address, length) in enumerate(ipv4_prefixes())]
        lines += [f"{prefix} via 2001:2:0:1::{2 + index % GATEWAYS}\n"
                  for index, prefix in enumerate(ipv6_prefixes())]
        path.with_suffix(".new").write_text("".join(lines))
        path.with_suffix(".new").rename(path)
    return Path(path)


def used_prefixes() -> list[ipaddress.IPv4Network]:
    with route_file().open() as lines:
        return [ipaddress.IPv4Network(next(lines).split()[0]) for _ in range(DESTINATIONS)]


def build_l3fwd() -> Path:
    """As shipped, except that it does not ask for checksum offload, which memif lacks."""
    folder = Path(BUILD / "tests/bench/l3fwd")
    program = folder / "l3fwd/build/l3fwd-shared"
    if not program.exists():
        if not (EXAMPLES / "l3fwd").exists():
            raise BenchError("l3fwd's source comes with dpdk-doc; run `tools/setup bench`")
        for name in "l3fwd", "common":
            shutil.copytree(EXAMPLES / name, folder / name, dirs_exist_ok=True)
        main = folder / "l3fwd/main.c"
        main.write_text(main.read_text().replace("RTE_ETH_RX_OFFLOAD_CHECKSUM", "0"))
        run("make", "-C", folder / "l3fwd", timeout_s=900)
    return program


def start_l3fwd(bench: Bench, prefixes: list[ipaddress.IPv4Network]) -> Server:
    """It holds at most 65,536 routes, so it gets only those that the traffic takes."""
    rules, rules6 = (bench.network.directory / name for name in ("rules", "rules6"))
    rules.write_text("R198.19.0.0/24 1\n" + "".join(f"R{prefix} 1\n" for prefix in prefixes))
    rules6.write_text("R2001:0002:0000:0001:0000:0000:0000:0000/64 1\n")
    server = bench.peer(build_l3fwd(), "-p", "3", "--config=(0,0,0),(1,0,0)", "--lookup=fib",
                        "--parse-ptype", f"--rule_ipv4={rules}", f"--rule_ipv6={rules6}",
                        memory_mb=384, ready="Checking link status")
    with server.awake():
        wait_until(lambda: "entering main loop" in server.process.output() + server.process.log(),
                   "l3fwd to see its links")
    return server


def start_router(bench: Bench) -> tuple[Waysided, float]:
    """Also returns the seconds from its start until workers follow every route."""
    config = f"[routes]\nfile = {route_file()}\n" + "".join(
        f"neighbor = 198.19.0.{2 + index} 02:00:00:00:01:02\n" for index in range(GATEWAYS))
    started = time.monotonic()
    router = bench.waysided("appliance.mode=router", config=config,
                            lan="address = 198.18.0.1/24, 2001:2::1/64",
                            wan="address = 198.19.0.1/24, 2001:2:0:1::1/64")
    with router.awake():
        wait_until(lambda: router.stats()["router"]["active_routes"] >= IPV4_ROUTES + IPV6_ROUTES,
                   "every route to be active", 120)
    return router, time.monotonic() - started


@scenario("route")
def route(bench: Bench) -> Iterator[Result]:
    """1.2 million routes: loading them, forwarding against l3fwd, and misses against forwarding."""
    prefixes = used_prefixes()
    destinations = [int(prefix[index % prefix.num_addresses])
                    for index, prefix in enumerate(prefixes)]
    build_l3fwd()
    router, load_s = start_router(bench)
    yield Result("route, load", "s", [load_s], "the limit", [30.0], at_most=1)

    def mpps(server: Server, stream: Stream) -> float:
        return server.mpps(stream, side=WAN)

    l3fwd = start_l3fwd(bench, prefixes)
    small = Stream("plain", destinations=destinations)
    ours, theirs = bench.alternate(lambda: mpps(router, small), lambda: mpps(l3fwd, small))
    yield Result("route, forward", "Mpps", ours, "l3fwd, 64 B", theirs, at_least=0.9,
                 notes=load_notes([router, l3fwd]))

    absent = Stream("absent", destinations=destinations)
    plain = Stream("plain", REQUEST_FRAME, destinations=destinations)
    misses, forwarded = bench.alternate(lambda: mpps(router, absent), lambda: mpps(router, plain))
    stats = router.stats()
    yield Result("route, misses", "Mpps", misses, f"plain, {REQUEST_FRAME} B", forwarded,
                 at_least=0.8, notes={"untracked": stats["untracked"] / stats["misses"]})
