"""A running waysided."""

import json
import os
import re
import socket

from .programs import WAYSIDED
from .waiting import DEADLINE_S


def worker_cpus(count):
    cpus = sorted(os.sched_getaffinity(0), reverse=True)
    return ",".join(str(cpus[index % len(cpus)]) for index in range(count))


def with_default(config, section, key, value):
    """Returns the configuration text with the key added, unless it is there."""
    found = re.search(rf"^\s*\[{re.escape(section)}\][^\n]*\n((?:(?!\s*\[).*\n)*)", config, re.M)
    if not found:
        return f"{config}[{section}]\n{key} = {value}\n"
    if re.search(rf"^\s*{key}\s*=", found[1], re.M):
        return config
    return f"{config[:found.start(1)]}{key} = {value}\n{config[found.start(1):]}"


class Appliance:
    """Made by Network.appliance(). Keys that `config` leaves out get values fit for a test."""

    def __init__(self, host, config, workers=1, arguments=(), program=WAYSIDED):
        self.host = host
        self.socket_path = host.directory / "control.sock"
        self.config_path = host.directory / "wayside.conf"
        self.process = None
        self._command = [program, "-c", self.config_path, *arguments]
        self._defaults = [
            ("appliance", "socket", self.socket_path),
            ("appliance", "workers", worker_cpus(workers)),
            ("appliance", "control", min(os.sched_getaffinity(0))),
            ("appliance", "hugepages", "off"),
            ("cache", "memory", "32M"),
        ]
        self.configure(config)

    def configure(self, config):
        """Writes the file, for the next start or reload. `config` keeps the text as given."""
        self.config = config
        text = "".join(f"{line.strip()}\n" for line in config.splitlines())
        for default in self._defaults:
            text = with_default(text, *default)
        self.config_path.write_text(text)

    def start(self, wait=True):
        self.process = self.host.start(*self._command)
        if wait:
            self.wait_ready()

    def wait_ready(self):
        self.process.wait_until(self._answers, "an answer on its socket", 2 * DEADLINE_S)

    def _answers(self):
        try:
            return self.stats()
        except (FileNotFoundError, ConnectionError):
            return None

    def stop(self):
        """Fails unless it was still running, and exits cleanly with all its buffers."""
        process, self.process = self.process, None
        if process is None:
            return
        was_running = process.running
        status = process.stop()
        if not was_running or status != 0:
            moment = "at SIGTERM" if was_running else "by itself"
            raise AssertionError(f"waysided on {self.host.name} exited {moment} with status "
                                 f"{status}\n{process.log()[-6000:]}")

    def kill(self):
        """A crash: SIGKILL, and no checks."""
        process, self.process = self.process, None
        process.kill()

    def restart(self):
        self.stop()
        self.start()

    def log(self):
        return self.process.log()

    def request(self, command, timeout_s=DEADLINE_S, **fields):
        """Sends one request on the control socket and returns the reply."""
        with socket.socket(socket.AF_UNIX) as control:
            control.settimeout(timeout_s)
            control.connect(str(self.socket_path))
            control.sendall(json.dumps({"command": command, **fields}).encode() + b"\n")
            with control.makefile() as replies:
                line = replies.readline()
        if not line:
            raise ConnectionError("waysided closed its socket without a reply")
        return json.loads(line)

    def stats(self):
        return self.request("stats")

    def wait_for(self, **least):
        """Returns the stats once each named counter has reached its value."""
        def reached():
            stats = self.stats()
            return all(stats[name] >= value for name, value in least.items()) and stats
        return self.process.wait_until(reached, f"counters of at least {least}")

    def wayside(self, *arguments, **options):
        """Runs `wayside -s SOCKET ARGUMENTS`; options as for process.run."""
        return self.host.wayside("-s", self.socket_path, *arguments, **options)

    def json(self, *arguments):
        return json.loads(self.wayside(*arguments, "--json").stdout)

    def describe(self):
        """The counters as text, or why there are none."""
        try:
            return json.dumps(self.request("stats", timeout_s=3))
        except OSError as error:
            return f"no counters: {error}"
