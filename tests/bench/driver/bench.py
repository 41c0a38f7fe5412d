"""What a scenario works with."""

import subprocess
from typing import Callable, Iterator, Sequence, TypeVar

from harness import Host, Network

from .result import Result
from .server import Server, Settings, Waysided, memif
from .traffic import DATA_FRAME, LAN, WAN, Objects, Stream

Figure = TypeVar("Figure")


class Bench:
    """All that it starts is stopped when the scenario ends."""

    def __init__(self, settings: Settings, network: Network) -> None:
        self.settings = settings
        self.network = network

    def host(self) -> Host:
        host: Host = self.network.appliance_host(f"server{len(self.network.hosts)}")
        return host

    def waysided(self, *overrides: str, config: str = "", lan: str = "", wan: str = "",
                 load_cpu: int | None = None) -> Waysided:
        """One polling worker between two memif ports.

        `overrides` are SECTION.KEY=VALUE; `config` is further sections; `lan` and `wan` are
        further lines for the two ports.
        """
        host, settings = self.host(), self.settings
        text = (f"{config}\n[port.lan]\ndevice = {memif(host, LAN)}\nrole = clients\n{lan}\n"
                f"[port.wan]\ndevice = {memif(host, WAN)}\nrole = uplink\n{wan}\n")
        appliance = self.network.appliance(
            host, text, arguments=self.arguments("appliance.idle=poll", *overrides))
        return Waysided(settings, appliance, load_cpu)

    def arguments(self, *overrides: str) -> list[str]:
        """waysided's --set options: CPUs and memory, then `overrides`, then the user's."""
        settings = self.settings
        chosen = dict(override.split("=", 1) for override in [
            f"appliance.workers={settings.server_cpu}", f"appliance.control={settings.control_cpu}",
            f"appliance.hugepages={'on' if settings.hugepages else 'off'}",
            *overrides, *settings.overrides])
        return [word for key, value in chosen.items() for word in ("--set", f"{key}={value}")]

    def warm_waysided(self, objects: Objects, *overrides: str, **options: str) -> Waysided:
        """As waysided(), with room for the objects and all of them cached."""
        memory_mb = 16 + objects.bytes * 5 // 4 // 2**20
        server = self.waysided(f"cache.memory={memory_mb}M", *overrides, load_cpu=None, **options)
        server.warm(objects)
        return server

    def peer(self, program: object, *arguments: object, cpus: str = "", sides: int = 2,
             memory_mb: int = 128, ready: str = "") -> Server:
        """Another DPDK program on the same kind of ports, once it has printed `ready`."""
        host = self.host()
        process = host.start(
            "stdbuf", "-oL", program,
            *self.settings.eal(cpus or str(self.settings.server_cpu), memory_mb),
            *(f"--vdev={memif(host, side)}" for side in range(sides)), "--", *arguments,
            stdin=subprocess.PIPE)
        # testpmd can hang at SIGTERM if its memifs disconnect at that moment.
        self.network.defer(process.kill)
        process.wait_until(lambda: ready in process.output(), f"the words {ready!r}")
        return Server(self.settings, process, host, sides)

    def testpmd(self, sides: int = 2) -> Server:
        """dpdk-testpmd in io mode. With one side, it turns frames round."""
        return self.peer(
            "dpdk-testpmd", "--forward-mode=io", "--total-num-mbufs=8192", "--no-mlockall",
            "--burst=64", "--disable-link-check",
            f"--port-topology={'paired' if sides == 2 else 'loop'}",
            cpus=f"{self.settings.control_cpu},{self.settings.server_cpu}", sides=sides,
            ready="Press enter")

    def alternate(self, *meters: Callable[[], Figure]) -> list[list[Figure]]:
        """Calls the meters in turn, round after round. Returns each one's figures."""
        figures: list[list[Figure]] = [[] for _ in meters]
        turns = list(zip(meters, figures))
        for _ in range(self.settings.rounds):
            for meter, series in turns:
                series.append(meter())
            turns.reverse()
        return figures

    def against_testpmd(self, name: str, server: Server, meter: Callable[[], float],
                        at_least: float | None = None, frame_size: int = DATA_FRAME) -> Result:
        """Compares a meter of Mpps with testpmd's forwarding of frames of one size."""
        testpmd = self.testpmd()
        ours, theirs = self.alternate(meter, lambda: testpmd.mpps(Stream("plain", frame_size)))
        return Result(name, "Mpps", ours, f"testpmd, {frame_size} B", theirs, at_least,
                      notes=load_notes([server, testpmd]))


def load_notes(servers: Sequence[Server]) -> dict[str, float]:
    """The evidence that a comparison of two servers is sound."""
    notes = {"load idle": servers[0].load_idle_share(),
             "load idle for peer": servers[1].load_idle_share()}
    lost = max(server.lost_share() for server in servers)
    return notes | ({"lost": lost} if lost else {})


Scenario = Callable[[Bench], Iterator[Result]]
scenarios: dict[str, Scenario] = {}


def scenario(name: str) -> Callable[[Scenario], Scenario]:
    """Registers a generator of Results. Its docstring's first line is shown by --list."""
    def register(function: Scenario) -> Scenario:
        scenarios[name] = function
        return function
    return register
