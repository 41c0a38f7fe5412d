"""Hits beside memcached, nginx and Varnish: one CPU each, the same objects, over a veth pair.

Only waysided on veth includes the kernel as they do. Its figure on memif is shown for scale.
"""

import http.client
import random
import re
import shutil
import socket
import struct
from pathlib import Path
from statistics import median
from typing import Callable, Iterator

from driver import Bench, BenchError, Objects, Result, scenario
from harness import BUILD, Client, Host, Origin, otp

DATAGRAMS = BUILD / "tests/bench/datagrams/wayside-datagrams"
DRAW_COUNT = 100_000
MEMCACHED_PORT, NGINX_PORT, VARNISH_PORT = 11211, 80, 6081

NGINX_CONFIG = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events { }
http {
    access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000000;
    open_file_cache max=12000 inactive=1h; open_file_cache_valid 1h;
    server { listen 80; root .; }
}
"""

WRK_SCRIPT = """
local requests, at = {}, 0
function init()
    for path in io.lines("paths") do table.insert(requests, wrk.format("GET", path)) end
end
function request() at = at % #requests + 1; return requests[at] end
"""

Meter = Callable[[], float]


class Contest:
    """Each method starts a warm server, and returns a meter of its hits a second."""

    def __init__(self, bench: Bench, objects: Objects) -> None:
        chance = random.Random(1)
        self.bench = bench
        self.objects = objects
        self.contents = [chance.randbytes(objects.segments * 1024) for _ in range(objects.count)]
        weights = [rank ** -objects.zipf for rank in range(1, objects.count + 1)]
        self.draws = chance.choices(range(objects.count), weights, k=DRAW_COUNT)
        self.on_server_cpu = ("taskset", "-c", bench.settings.server_cpu)
        self.on_load_cpu = ("taskset", "-c", bench.settings.load_cpu)
        self.client, self.server = bench.network.host("asker"), bench.network.host("server")
        bench.network.link(self.client, "eth0", self.server, "eth0")
        self.client.add_addresses("eth0", "192.0.2.2/24")
        self.server.add_addresses("eth0", "192.0.2.1/24")

    def udp_meter(self, client: Host, port: int, requests: list[bytes], replies: int) -> Meter:
        path = Path(self.client.directory, f"requests-{port}")
        path.write_bytes(b"".join(requests[draw] for draw in self.draws))

        def meter() -> float:
            with path.open() as file:
                rate = client.run(
                    *self.on_load_cpu, DATAGRAMS, "192.0.2.1", port, len(requests[0]), replies,
                    self.bench.settings.seconds, stdin=file).stdout
            return float(rate) / replies
        return meter

    def http_meter(self, port: int) -> Meter:
        with self.client.entered():
            connection = http.client.HTTPConnection("192.0.2.1", port)
            for number, content in enumerate(self.contents):
                connection.request("GET", f"/{number}")
                if connection.getresponse().read() != content:
                    raise BenchError(f"the server on port {port} gave wrong bytes")
        (self.client.directory / "paths").write_text("".join(f"/{draw}\n" for draw in self.draws))
        (self.client.directory / "zipf.lua").write_text(WRK_SCRIPT)

        def meter() -> float:
            output = self.client.run(*self.on_load_cpu, "wrk", "-t1", "-c32", "-d1s", "-szipf.lua",
                                     f"http://192.0.2.1:{port}").stdout
            rate = re.search(r"Requests/sec: +([\d.]+)", output)
            if not rate or "Non-2xx" in output:
                raise BenchError(f"wrk met errors:\n{output}")
            return float(rate[1])
        return meter

    def waysided(self) -> Meter:
        bridge = self.bench.network.bridge(arguments=self.bench.arguments("cache.memory=128M"))
        origin, client = Origin(bridge.origin), Client(bridge.client, "192.0.2.1")
        for content in self.contents:
            client.fetch(origin.add(content))
        bridge.appliance.wait_for(objects=self.objects.count)
        origin.stop()
        requests = [bytes(otp.request_for(content)) for content in self.contents]
        return self.udp_meter(bridge.client, otp.PORT, requests, self.objects.segments)

    def memcached(self) -> Meter:
        self.server.start_server(*self.on_server_cpu, "memcached", "-uroot", "-t1", "-m256",
                                 "-U", MEMCACHED_PORT, port=MEMCACHED_PORT)
        stream = self.client.socket(kind=socket.SOCK_STREAM)
        stream.connect(("192.0.2.1", MEMCACHED_PORT))
        for number, content in enumerate(self.contents):
            stream.sendall(b"set %06d 0 0 %d\r\n%b\r\n" % (number, len(content), content))
            if stream.recv(100) != b"STORED\r\n":
                raise BenchError("memcached did not store an object")
        requests = [struct.pack("!4H", 0, 0, 1, 0) + b"get %06d\r\n" % number
                    for number in range(self.objects.count)]
        probe = self.client.socket()
        probe.sendto(requests[0], ("192.0.2.1", MEMCACHED_PORT))
        _, _, replies = struct.unpack_from("!3H", probe.recv(2000))
        return self.udp_meter(self.client, MEMCACHED_PORT, requests, replies)

    def nginx(self) -> Meter:
        directory = self.server.directory
        for number, content in enumerate(self.contents):
            (directory / str(number)).write_bytes(content)
        (directory / "nginx.conf").write_text(NGINX_CONFIG)
        self.server.start_server(*self.on_server_cpu, "prlimit", "--nofile=16384", "nginx", "-p",
                                 directory, "-e", "stderr", "-c", "nginx.conf", port=NGINX_PORT)
        return self.http_meter(NGINX_PORT)

    def varnish(self) -> Meter:
        """In front of nginx, which must be running."""
        self.server.start_server(
            *self.on_server_cpu, "varnishd", "-F", "-jnone", f"-a:{VARNISH_PORT}", "-t3600",
            f"-b127.0.0.1:{NGINX_PORT}", "-smalloc,256m", "-pthread_pools=1",
            f"-n{self.server.directory}/varnish", port=VARNISH_PORT)
        return self.http_meter(VARNISH_PORT)


def compare(bench: Bench, objects: Objects) -> Iterator[Result]:
    if not all(map(shutil.which, ("memcached", "nginx", "varnishd", "wrk"))):
        raise BenchError("it needs memcached, nginx, varnish and wrk: run `tools/setup bench`")
    contest, on_memif = Contest(bench, objects), bench.warm_waysided(objects)
    meters = {"waysided on memif": lambda: on_memif.hit_mpps() * 1e6 / objects.segments,
              "memcached, UDP": contest.memcached(), "nginx": contest.nginx(),
              "Varnish": contest.varnish()}
    ours, *others = ([rate / 1e3 for rate in rates]
                     for rates in bench.alternate(contest.waysided(), *meters.values()))
    gigabytes = objects.segments * 1024 / 1e6
    for peer, theirs in zip(meters, others):
        yield Result(f"{objects.segments} KiB hits on veth", "k/s", ours, peer, theirs,
                     notes={"GB/s": median(ours) * gigabytes,
                            "GB/s of peer": median(theirs) * gigabytes})


@scenario("others-1k")
def small(bench: Bench) -> Iterator[Result]:
    """10,000 objects of 1 KiB on veth, against memcached, nginx and Varnish."""
    return compare(bench, Objects(10_000, segments=1))


@scenario("others-64k")
def large(bench: Bench) -> Iterator[Result]:
    """1,000 objects of 64 KiB on veth, against memcached, nginx and Varnish."""
    return compare(bench, Objects(1_000, segments=64))
