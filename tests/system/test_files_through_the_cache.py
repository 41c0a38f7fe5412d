"""`wayside get` and `wayside serve`, with the appliance between them."""

import json
import random
import subprocess

import pytest

from harness import WAYSIDE, Faults, wait_until

URL = "otp://192.0.2.1/file"
each_worker_count = pytest.mark.parametrize("workers", [1, 2])


def publish(bridge, size):
    content = random.Random(size).randbytes(size)
    directory = bridge.origin.directory / "files"
    directory.mkdir()
    (directory / "file").write_bytes(content)
    bridge.origin.serve(directory)
    return content


def assert_arrived(client, content, name="copy"):
    assert (client.directory / name).read_bytes() == content


def share_from_cache(bridge, content, name):
    report = bridge.client.get(URL, "-o", name)
    assert_arrived(bridge.client, content, name)
    return report["bytes_from_cache"] / len(content)


def uplink_cost_of_fetching_together(bridge, content):
    bridge.appliance.wayside("cache", "purge", "--all")
    before = bridge.uplink_bytes()
    fetches = [client.start("sh", "-c", 'echo ready; read -r _; exec "$@"', "sh", WAYSIDE, "get",
                            URL, "-o", "copy", stdin=subprocess.PIPE) for client in bridge.clients]
    wait_until(lambda: all(fetch.output() for fetch in fetches), "the clients to be ready")
    for fetch in fetches:
        fetch.popen.stdin.close()
    for client, fetch in zip(bridge.clients, fetches):
        fetch.wait()
        assert_arrived(client, content)
        (client.directory / "copy").unlink()
    return (bridge.uplink_bytes() - before) / len(content)


@each_worker_count
def test_twenty_clients_of_one_cold_file_cost_the_uplink_little_more_than_one(network, workers):
    bridge = network.bridge(clients=20, workers=workers)
    content = publish(bridge, 4 << 20)
    bridge.uplink.limit_rate(50)  # so that the clients overlap, however they are scheduled
    # A client that is starved of CPU takes the silence for loss and asks again. That can only add
    # to the cost, so a busy machine gets further tries.
    for _ in range(4):
        cost = uplink_cost_of_fetching_together(bridge, content)
        print(f"the uplink carried {cost:.3f} times the file")
        if cost <= 1.2:
            break
    assert cost <= 1.2
    assert bridge.appliance.stats()["collapsed"] > 0


@each_worker_count
@pytest.mark.parametrize("faults, counter", [(Faults(loss=0.05), "lost"),
                                             (Faults(reorder=0.2, duplicate=0.05), "reordered")],
                         ids=["loss", "reordering"])
def test_a_fetch_survives_faults_on_both_links_and_fills_the_cache(network, workers, faults,
                                                                   counter):
    bridge = network.bridge(workers=workers, uplink=faults, downlink=faults)
    content = publish(bridge, 1 << 20)
    share_from_cache(bridge, content, "first")
    assert all(link.counters()[0][counter] for link in (bridge.uplink, bridge.downlink))
    bridge.appliance.wait_for(cached_bytes=len(content))
    assert share_from_cache(bridge, content, "second") >= 0.99


@each_worker_count
@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_fetch_survives_a_restart_of_the_appliance(network, workers, ending):
    bridge = network.bridge(workers=workers)
    content = publish(bridge, 4 << 20)
    bridge.uplink.limit_rate(4)
    fetch = bridge.client.start_get(URL, "-o", "copy")
    wait_until(lambda: bridge.uplink_bytes() > 100_000, "the fetch to be under way")
    getattr(bridge.appliance, ending)()
    assert fetch.running
    bridge.uplink.limit_rate(1000)
    bridge.appliance.start()
    assert json.loads(fetch.wait())["bytes"] == len(content)
    assert_arrived(bridge.client, content)
