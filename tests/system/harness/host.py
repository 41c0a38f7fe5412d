"""A Linux host: a network namespace, a home directory and the processes in them."""

import contextlib
import ctypes
import itertools
import json
import os
import re
import signal
import socket
from pathlib import Path

from . import otp
from .process import Process, run
from .programs import WAYSIDE

NAMESPACES = Path("/run/netns")
CLONE_NEWNET = 0x40000000
libc = ctypes.CDLL(None, use_errno=True)
serial_numbers = itertools.count()


def remove_abandoned_namespaces():
    """Removes what a killed test run left behind."""
    for path in NAMESPACES.glob("wayside-test-*"):
        owner = re.match(r"wayside-test-(\d+)-", path.name)
        if owner and not Path("/proc", owner[1]).exists():
            run("ip", "netns", "delete", path.name, status=None)


def enter_namespace(file):
    if libc.setns(file.fileno(), CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), f"cannot enter {file.name}")


class Host:
    """Made by Network.host(). `address` and `address6` are the first that it was given."""

    def __init__(self, name, directory):
        self.name = name
        self.namespace = f"wayside-test-{os.getpid()}-{next(serial_numbers)}-{name}"
        self.directory = directory
        self.address = None
        self.address6 = None
        self.processes = []
        self.resources = contextlib.ExitStack()
        self.environment = {
            key: value for key, value in os.environ.items()
            if not key.startswith("XDG_") and not key.lower().endswith("_proxy")
        } | {"HOME": str(directory)}
        directory.mkdir()
        run("ip", "netns", "add", self.namespace)
        self.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.sysctl("net.ipv6.conf.default.router_solicitations", 0)
        self.ip("link set lo up")

    def close(self):
        for process in self.processes:
            process.send_signal(signal.SIGTERM)
        for process in self.processes:
            process.stop()
        self.resources.close()
        run("ip", "netns", "delete", self.namespace)

    def command(self, *words):
        """The command line that runs `words` on this host."""
        return ["ip", "netns", "exec", self.namespace, *map(str, words)]

    def run(self, *command, **options):
        """As process.run, on this host and in its directory."""
        return run(*self.command(*command), **self._with_defaults(options))

    def start(self, *command, **options):
        """Starts a Process, which is stopped with the host at the latest."""
        stem = self.directory / f"{Path(command[0]).name}-{next(serial_numbers)}"
        process = Process(self.command(*command), stem, **self._with_defaults(options))
        self.processes.append(process)
        return process

    def _with_defaults(self, options):
        environment = self.environment | options.get("env", {})
        return {"cwd": self.directory} | options | {"env": environment}

    @contextlib.contextmanager
    def entered(self):
        """Moves the calling thread to this host. Sockets opened meanwhile stay there."""
        with open("/proc/thread-self/ns/net") as home, open(NAMESPACES / self.namespace) as away:
            enter_namespace(away)
            try:
                yield
            finally:
                enter_namespace(home)

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM, protocol=0):
        """A socket on this host, closed with it."""
        with self.entered():
            return self.resources.enter_context(socket.socket(family, kind, protocol))

    def sysctl(self, key, value):
        with self.entered():
            Path("/proc/sys", *key.split(".")).write_text(str(value))

    def ip(self, *lines):
        """Runs each line as an ip(8) command, such as "route add default via 192.0.2.1"."""
        return run("ip", "-n", self.namespace, "-batch", "-", input="\n".join(lines)).stdout

    def add_addresses(self, interface, *prefixes):
        self.ip(*(f"address add {prefix} dev {interface}" for prefix in prefixes))
        for prefix in prefixes:
            address = prefix.split("/")[0]
            if ":" in address:
                self.address6 = self.address6 or address
            else:
                self.address = self.address or address

    def interface(self, name="eth0"):
        """What ip(8) says of an interface, counters included."""
        shown = run("ip", "-n", self.namespace, "-json", "-statistics", "link", "show", name)
        return json.loads(shown.stdout)[0]

    def mac(self, interface="eth0"):
        return self.interface(interface)["address"]

    def sent_bytes(self, interface="eth0"):
        return self.interface(interface)["stats64"]["tx"]["bytes"]

    def is_listening(self, port, protocol="udp"):
        state = {"udp": "07", "tcp": "0A"}[protocol]
        with self.entered():
            tables = [Path(f"/proc/thread-self/net/{protocol}{version}").read_text()
                      for version in ("", "6")]
        rows = [line.split() for table in tables for line in table.splitlines()[1:]]
        return any(row[1].endswith(f":{port:04X}") and row[3] == state for row in rows)

    def start_server(self, *command, port, protocol="tcp", **options):
        """As start(), but returns only when something listens on `port`."""
        process = self.start(*command, **options)
        process.wait_until(lambda: self.is_listening(port, protocol), f"a listener on {port}")
        return process

    def wayside(self, *arguments, **options):
        return self.run(WAYSIDE, *arguments, **options)

    def serve(self, *arguments, port=otp.PORT, **options):
        """Starts `wayside serve ARGUMENTS` and waits for it to listen on `port`."""
        return self.start_server(WAYSIDE, "serve", *arguments, port=port, protocol="udp",
                                 **options)

    def get(self, *arguments, **options):
        """Runs `wayside get --json ARGUMENTS` and returns its report."""
        return json.loads(self.wayside("get", "--json", *arguments, **options).stdout)

    def start_get(self, *arguments, **options):
        """As get(), in the background: json.loads(process.wait()) is the report."""
        return self.start(WAYSIDE, "get", "--json", *arguments, **options)
