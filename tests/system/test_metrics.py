"""Prometheus, DPDK's telemetry, systemd's watchdog and `wayside top`, each with the real tool."""

import contextlib
import json
import re
import socket

import pytest

from harness import Client, Origin
from harness.process import run
from harness.programs import WAYSIDE
from harness.waiting import DEADLINE_S, wait_until

URL = "http://127.0.0.1:9621"
HITS = 3


@pytest.fixture(scope="module")
def site(module_network):
    """An appliance that has had hits, and a call that makes another."""
    bridge = module_network.bridge("[metrics]\nlisten = 127.0.0.1:9621\n", workers=2, start=False)
    appliance, host = bridge.appliance, bridge.appliance.host
    supervisor = host.socket(socket.AF_UNIX)
    supervisor.bind(str(host.directory / "notify"))
    supervisor.settimeout(DEADLINE_S)
    host.environment |= {"NOTIFY_SOCKET": supervisor.getsockname(), "WATCHDOG_USEC": "2000000",
                         "RUNTIME_DIRECTORY": str(host.directory)}
    appliance.start(wait=False)
    assert supervisor.recv(100).startswith(b"READY=1\n")
    assert appliance.stats()["hits"] == 0
    assert supervisor.recv(100) == b"WATCHDOG=1"
    supervisor.close()

    guoid = Origin(bridge.origin).add(bytes(5000))
    client = Client(bridge.client, bridge.origin.address)
    client.fetch(guoid)
    appliance.wait_for(objects=1)
    for _ in range(HITS):
        client.fetch(guoid)
    return appliance, lambda: client.fetch(guoid)


def scrape(appliance, path="/metrics"):
    return appliance.host.run("curl", "--silent", "--show-error", URL + path).stdout


def test_promtool_accepts_the_metrics_and_they_match_stats(site):
    appliance, _ = site
    text, stats = scrape(appliance), appliance.stats()
    run("promtool", "check", "metrics", input=text)
    values = {name: float(value) for name, value in re.findall(r"^(wayside\S+) (\S+)$", text, re.M)}
    assert values["wayside_hits_total"] == stats["hits"] >= HITS
    assert values["wayside_cached_bytes"] == 5000
    assert values["wayside_hit_latency_seconds_count"] == stats["hits"]
    assert values["wayside_hit_latency_seconds_sum"] > 0
    assert values['wayside_port_tx_bytes_total{port="lan"}'] > HITS * 5000
    assert 'wayside_worker_busy_seconds_total{worker="1"}' in values
    assert "/metrics" in scrape(appliance, "/")


def test_idle_scrapers_cost_a_bounded_number_of_descriptors(site):
    appliance, _ = site

    def descriptors():
        return len(run("ls", f"/proc/{appliance.process.pid}/fd").stdout.split())

    before = descriptors()
    with contextlib.ExitStack() as idle:
        for _ in range(100):
            connection = idle.enter_context(appliance.host.socket(kind=socket.SOCK_STREAM))
            connection.connect(("127.0.0.1", 9621))
            connection.send(b"GET /met")
        assert "wayside_hits_total" in scrape(appliance)
        wait_until(lambda: descriptors() <= before + 32, "old connections to be closed")


def test_dpdk_telemetry_reads_the_counters(site):
    appliance, _ = site
    commands = ["/wayside/stats", "/wayside/stats,ports", "/wayside/stats,histograms",
                "/wayside/groups", "/wayside/stats,nothing"]
    output = appliance.host.run("dpdk-telemetry.py", "-f", "wayside",
                                input="\n".join(commands)).stdout
    totals, ports, histograms, groups, nothing = (
        json.loads(line).popitem()[1] for line in output.splitlines())
    assert totals["hits"] == histograms["hit_latency"]["count"] == appliance.stats()["hits"]
    assert ports["lan"]["tx_bytes"] > HITS * 5000
    assert {"drops", "ports", "workers"} <= set(groups)
    assert nothing is None


def test_top_in_a_pipe_prints_rates(site):
    appliance, fetch = site
    top = appliance.host.start(WAYSIDE, "top", "-s", appliance.socket_path, "--json", "-i", "200ms",
                               "-n", "3")
    while top.running:
        fetch()
    readings = [json.loads(line) for line in top.wait().splitlines()]
    _, earlier, later = readings
    assert later["rates"]["requests_per_second"] * later["rates"]["seconds"] == pytest.approx(
        later["requests"] - earlier["requests"], abs=later["rates"]["seconds"])
    assert any(reading["rates"]["hit_rate"] == 1 for reading in readings)
    assert any(0 < worker["load"] < 1 for reading in readings for worker in reading["workers"])
    assert re.fullmatch(r" +REQUESTS/S .*\n +0 +- +- +0 B +0 B +0\n",
                        appliance.wayside("top", "-i", "50ms", "-n", "1").stdout)


def test_top_on_a_terminal_is_live_and_outlasts_the_appliance(site):
    appliance, fetch = site
    link = appliance.host.directory / "link.sock"
    link.symlink_to(appliance.socket_path)

    def tmux(*words, **options):
        return run("tmux", "-u", "-f", "/dev/null", "-S", appliance.host.directory / "tmux", *words,
                   **options).stdout

    def wait_for_screen(pattern):
        wait_until(lambda: fetch() and re.search(pattern, tmux("capture-pane", "-p"), re.M | re.S),
                   f"{pattern} on the screen")

    tmux("new-session", "-d", "-x", "80", "-y", "40",
         f"LC_ALL=C.UTF-8 {WAYSIDE} -s {link} top -i 100ms; echo status $?; read line")
    try:
        wait_for_screen(r"^hit rate +100.0% +[^\n]*█.*^uplink saved/s +[\d.]+ .iB"
                        r".*^lan .*^WORKER .*^EXPERT .*^lru ")
        tmux("resize-window", "-x", "40", "-y", "8")
        tmux("send-keys", *["Down"] * 10)
        wait_for_screen(r"^WORKER")
        tmux("resize-window", "-x", "80", "-y", "40")
        link.unlink()
        wait_for_screen("Waiting: no appliance is running")
        link.symlink_to(appliance.socket_path)
        wait_for_screen("^hit rate")
        tmux("send-keys", "q")
        wait_for_screen("^status 0")
    finally:
        tmux("kill-server", status=None)
