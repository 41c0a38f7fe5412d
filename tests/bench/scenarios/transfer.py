"""`get`, `serve` and `gateway`, against curl and nginx over TCP."""

import dataclasses
import random
import time
from pathlib import Path
from typing import Callable, Iterator

from driver import Bench, Result, scenario
from harness import WAYSIDE, Faults, Host

ORIGIN = "192.0.2.1"
NGINX = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http { access_log off; sendfile on; server { listen 80; root www; } }"""
WIDE_AREA = Faults(rate_mbit=100, delay_ms=20, queue_ms=40)


def publish(origin: Host, megabytes: int, count: int = 1) -> None:
    """Files named 0, 1 and so on, which share nothing, behind nginx."""
    (origin.directory / "www").mkdir()
    for index in range(count):
        generator = random.Random(index)
        with (origin.directory / "www" / str(index)).open("wb") as file:
            file.writelines(generator.randbytes(1_000_000) for _ in range(megabytes))
    (origin.directory / "nginx.conf").write_text(NGINX)
    origin.start_server("nginx", "-p", origin.directory, "-c", "nginx.conf", port=80)


def serve_both(origin: Host, megabytes: int) -> None:
    publish(origin, megabytes)
    origin.serve("www").wait_for_log("indexed")


def seconds(action: Callable[[], object]) -> float:
    start = time.monotonic()
    action()
    return time.monotonic() - start


def few_rounds(bench: Bench, most: int) -> Bench:
    """Each round here lasts seconds, and is bound by a link, so it varies little."""
    settings = dataclasses.replace(bench.settings, rounds=min(bench.settings.rounds, most))
    return Bench(settings, bench.network)


def get(output: str = "/dev/null") -> list[object]:
    return [WAYSIDE, "get", "-q", f"otp://{ORIGIN}/0", "-o", output]


def curl(url: str = f"http://{ORIGIN}/0", output: str = "/dev/null") -> list[object]:
    return ["curl", "-sSf", url, "-o", output]


@scenario("get")
def get_on_veth(bench: Bench) -> Iterator[Result]:
    """`wayside get` over veth, against curl piped into a SHA-256."""
    client, origin, _ = bench.network.pair()
    serve_both(origin, 500)
    pipeline = f"curl -sSf http://{ORIGIN}/0 | openssl dgst -sha256"
    ours, theirs = bench.alternate(
        lambda: 500 / seconds(lambda: client.run(*get())),
        lambda: 500 / seconds(lambda: client.run("bash", "-o", "pipefail", "-c", pipeline)))
    yield Result("get", "MB/s", ours, "curl | openssl dgst", theirs, at_least=0.7)


@scenario("wide-area")
def wide_area(bench: Bench) -> Iterator[Result]:
    """Goodput at 100 Mbit/s and 40 ms, clean and with 1% loss, against the system's TCP."""
    client, origin, link = bench.network.pair(faults=WIDE_AREA)
    serve_both(origin, 40)
    algorithm = origin.run("sysctl", "-n", "net.ipv4.tcp_congestion_control").stdout.strip()
    for name, loss in ("wide-area", 0.0), ("wide-area, 1% loss", 0.01):
        link.set_faults(WIDE_AREA._replace(loss=loss))
        ours, theirs = few_rounds(bench, 3).alternate(
            lambda: 320 / seconds(lambda: client.run(*get(), timeout_s=600)),
            lambda: 320 / seconds(lambda: client.run(*curl(), timeout_s=600)))
        yield Result(name, "Mbit/s", ours, f"TCP {algorithm}", theirs, at_least=0.9)


def race(client: Host, command: list[object], output: str) -> list[float]:
    """The Mbit/s of a command and of curl, from 3 s to 12 s after they start together."""
    outputs: list[Path] = [client.directory / output, client.directory / "tcp"]
    flows = client.start(*command), client.start(*curl(output="tcp"))
    time.sleep(3)
    before = [path.stat().st_size for path in outputs]
    time.sleep(9)
    rates = [(path.stat().st_size - size) * 8 / 9e6 for path, size in zip(outputs, before)]
    for flow, path in zip(flows, outputs):
        flow.stop()
        path.unlink()
    return rates


@scenario("fairness")
def fairness(bench: Bench) -> Iterator[Result]:
    """The share of that link that `wayside get` takes beside one TCP flow."""
    client, origin, _ = bench.network.pair(faults=WIDE_AREA)
    serve_both(origin, 160)
    client.add_addresses("eth0", "192.0.2.102/24")
    origin.ip("route add 192.0.2.102 dev eth0 congctl cubic")
    ours = get("otp"), ".otp.wayside-part"
    cubic = [*curl(output="cubic"), "--interface", "192.0.2.102"], "cubic"
    for name, contender, rival in ("get", ours, "cubic"), ("get", ours, "bbr"), (
            "cubic", cubic, "bbr"):
        origin.ip(f"route replace {client.address} dev eth0 congctl {rival}")
        [races] = few_rounds(bench, 2).alternate(lambda: race(client, *contender))
        yield Result(f"{name} beside {rival}", "Mbit/s", [rates[0] for rates in races],
                     "both flows", [sum(rates) for rates in races],
                     at_least=0.3 if contender is ours else None)


@scenario("thin-uplink")
def thin_uplink(bench: Bench) -> Iterator[Result]:
    """One cold 100 MB pull, and ten at once, through gateways and a 50 Mbit/s uplink."""
    bridge = bench.network.bridge("[cache]\nmemory = 256M", clients=10)
    publish(bridge.origin, 100, count=2)
    bridge.origin.run("tc", "qdisc", "add", "dev", "eth0", "root", "tbf", "rate", "50mbit",
                      "burst", "32k", "latency", "50ms")
    bridge.origin.serve("--upstream", "http://127.0.0.1")
    for host in bridge.clients:
        host.start_server(WAYSIDE, "gateway", "--origin", ORIGIN, port=9622)

    def pull(hosts: list[Host], url: str) -> None:
        for process in [host.start(*curl(url)) for host in hosts]:
            process.wait(timeout_s=300)

    plain_s = seconds(lambda: pull([bridge.client], f"http://{ORIGIN}/0"))
    for index, (name, hosts, limit) in enumerate([("one cold pull", [bridge.client], 1.2),
                                                  ("ten pulls together", bridge.clients, 1.3)]):
        sent = bridge.uplink_bytes()
        taken_s = seconds(lambda: pull(hosts, f"http://127.0.0.1:9622/{index}"))
        yield Result(name, "s", [taken_s], "one host, plain HTTP", [plain_s], at_most=limit,
                     notes={"uplink MB": (bridge.uplink_bytes() - sent) / 1e6})
