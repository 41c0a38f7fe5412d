"""A program under test on memif ports, with a load generator of its own."""

import contextlib
import json
import os
import signal
import subprocess
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Iterator, Sequence

from harness import BUILD, Appliance, Host, Process

from .traffic import Objects, Report, Stream

LOAD = BUILD / "tests/bench/load/wayside-load"
WINDOW_FRAMES = 512
SETTLE_S = 0.05
TOP_PRIORITY = -20


class BenchError(Exception):
    """The measurement would be wrong, or cannot be made."""


@dataclass(frozen=True)
class Settings:
    rounds: int
    seconds: float
    server_cpu: int
    load_cpu: int
    control_cpu: int
    hugepages: bool
    overrides: Sequence[str]

    def eal(self, cpus: str, memory_mb: int) -> list[str]:
        """DPDK's arguments for a program whose first CPU is its main thread's."""
        lcores = ",".join(f"{lcore}@{cpu}" for lcore, cpu in enumerate(cpus.split(",")))
        memory = ["--in-memory"] if self.hugepages else ["--no-huge", "--no-shconf"]
        return ["--lcores", lcores, "-m", str(memory_mb), *memory, "--no-pci", "--no-telemetry"]


def memif(host: Host, side: int) -> str:
    """The server's device for one side, with the MAC address that the load sends to."""
    return (f"net_memif{side},role=server,id={side},socket={host.directory}/memif{side},"
            f"socket-abstract=no,mac=02:00:00:00:0{side}:01")


def favor_threads(process: Process, except_on_cpu: int) -> None:
    """Gives a server's threads the load's priority, unless they share its CPU.

    Linux splits a scheduling group's weight among CPUs by priority, so beside a favoured load an
    ordinary worker would lose its own CPU to any stray process.
    """
    for thread in map(int, os.listdir(f"/proc/{process.pid}/task")):
        if except_on_cpu not in os.sched_getaffinity(thread):
            os.setpriority(os.PRIO_PROCESS, thread, TOP_PRIORITY)


class Server:
    """Stopped by SIGSTOP except while it is measured, so that servers can take turns on a CPU."""

    def __init__(self, settings: Settings, process: Process, host: Host, sides: int = 2,
                 load_cpu: int | None = None) -> None:
        self.settings = settings
        self.process = process
        self.reports: list[Report] = []
        self._is_awake = False
        cpu = settings.load_cpu if load_cpu is None else load_cpu
        process.wait_until(lambda: (host.directory / f"memif{sides - 1}").exists(), "its ports")
        favor_threads(process, except_on_cpu=cpu)
        self._load = host.start(
            "nice", "-n", TOP_PRIORITY, "taskset", "-c", cpu, LOAD,
            *([] if settings.hugepages else ["--no-hugepages"]),
            *(host.directory / f"memif{side}" for side in range(sides)),
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.run(Stream("plain"), measure_s=0.0)

    @contextlib.contextmanager
    def awake(self) -> Iterator[None]:
        """Lets the server run, as it must to answer on its socket."""
        if self._is_awake:
            yield
            return
        self._is_awake = True
        self.process.send_signal(signal.SIGCONT)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGSTOP)
            self._is_awake = False
            # Its main thread must run to stop the rest, and would not beside the next load.
            if self.process.running:
                os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def _order(self, order: dict[str, Any]) -> Any:
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps(order), file=self._load.popen.stdin, flush=True)
        reply = self._load.popen.stdout.readline()
        if not reply:
            raise BenchError(f"the load generator failed:\n{self._load.log()}")
        return json.loads(reply)

    def use_objects(self, objects: Objects) -> None:
        self._order({"objects": asdict(objects)})

    def run(self, *streams: Stream, **plan: Any) -> Report:
        """One round. `plan` overrides the fields below, which load/run.h explains."""
        with self.awake():
            report = Report(**self._order({
                "streams": [vars(stream) for stream in streams], "settle_s": SETTLE_S,
                "measure_s": self.settings.seconds, "window": WINDOW_FRAMES, "rate": 0,
                "nap_us": 0, "frame_limit": 0, "latency": False} | plan))
        if not self.process.running:
            raise BenchError(f"{self.process.name} ended:\n{self.process.log()}")
        if report.invalid:
            raise BenchError(f"{report.invalid} of {report.checked} sampled frames from "
                             f"{self.process.name} had wrong bytes or checksums")
        return report

    def mpps(self, *streams: Stream, side: int | None = None, size: int | None = None) -> float:
        """One round at full speed: millions of such frames a second that came back."""
        report = self.run(*streams)
        if not report.frames(side, size):
            raise BenchError(f"nothing came back from {self.process.name}:\n{self.process.log()}")
        self.reports.append(report)
        return report.mpps(side, size)

    def load_idle_share(self) -> float:
        """Over the rounds of mpps(). Near 0, the figure is the load's and not the server's."""
        return sum(r.idle_s for r in self.reports) / sum(r.seconds for r in self.reports)

    def lost_share(self) -> float:
        return sum(r.lost for r in self.reports) / sum(r.lost + r.frames() for r in self.reports)


class Waysided(Server):
    def __init__(self, settings: Settings, appliance: Appliance,
                 load_cpu: int | None = None) -> None:
        self.appliance = appliance
        assert appliance.process
        super().__init__(settings, appliance.process, appliance.host, load_cpu=load_cpu)

    def stats(self) -> Any:
        with self.awake():
            return self.appliance.stats()

    def fetch_all(self, objects: Objects, rate: float = 5e5) -> Report:
        """Fetches each object once, at `rate` frames a second, sparing the control thread's CPU."""
        return self.run(Stream("in_order"), frame_limit=objects.count * objects.segments,
                        rate=rate, nap_us=100, settle_s=0.0, measure_s=600.0)

    def warm(self, objects: Objects) -> None:
        """Fills the cache as an origin would, through the ports, until it holds every object."""
        self.use_objects(objects)
        with self.awake():
            for _ in range(20):
                self.fetch_all(objects)
                time.sleep(0.05)
                if self.stats()["objects"] >= objects.count:
                    return
        raise BenchError(f"only {self.stats()['objects']} of {objects.count} objects were cached")

    def hit_mpps(self) -> float:
        """One round of requests for popular objects, which must all be hits."""
        rate = self.mpps(Stream("popular"))
        if self.reports[-1].origin_answers:
            raise BenchError(f"{self.reports[-1].origin_answers} requests missed a warm cache")
        return rate


def cpu_seconds(process: Process) -> float:
    """The time for which all its threads have run."""
    tasks = Path(f"/proc/{process.pid}/task")
    return sum(int((tasks / task / "schedstat").read_text().split()[0])
               for task in os.listdir(tasks)) / 1e9
