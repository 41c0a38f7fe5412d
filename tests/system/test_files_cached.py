"""`wayside get` and `wayside serve` with an appliance between them."""

import json

import pytest

from harness import Faults
from otp_files import random_bytes, write_tree

URL = "otp://192.0.2.1"
CONTENT = random_bytes(6_000_000)


def serve(bridge, files, *options):
    return bridge.origin.serve(write_tree(bridge.origin.directory / "www", files), *options)


def cached_share(report):
    return report["bytes_from_cache"] / report["bytes"]


def warm(bridge, path, size, *options):
    assert bridge.client.get(f"{URL}/{path}", *options)["bytes"] == size
    bridge.appliance.wait_for(cached_bytes=size)


def test_a_second_fetch_and_an_edited_copy_come_from_the_appliance(bridge):
    content = random_bytes(30_000_000)
    edited = content[:12_345_678] + b"a few bytes" + content[12_345_678:]
    serve(bridge, {"file": content, "edited": edited})
    warm(bridge, "file", len(content))
    assert cached_share(bridge.client.get(f"{URL}/file")) >= 0.99
    assert cached_share(bridge.client.get(f"{URL}/edited")) >= 0.98
    assert (bridge.client.directory / "edited").read_bytes() == edited


def test_both_forms_share_the_cache_and_no_cache_bypasses_it(bridge):
    serve(bridge, {"file": CONTENT[:500_000]})
    warm(bridge, "file", 500_000, "--ip-option")
    assert cached_share(bridge.client.get(f"{URL}/file")) == 1
    assert cached_share(bridge.client.get("otp://[2001:db8::1]/file", "--ip-option")) == 1
    assert cached_share(bridge.client.get(f"{URL}/file", "--no-cache")) == 0


def test_twenty_clients_together_cost_the_uplink_one_copy(network):
    bridge = network.bridge(clients=4)
    serve(bridge, {"file": CONTENT}).wait_for_log("indexed")
    fetches = [(host, f"copy{index}", host.start_get(f"{URL}/file", "-o", f"copy{index}"))
               for index in range(5) for host in bridge.clients]
    for host, name, fetch in fetches:
        fetch.wait()
        assert (host.directory / name).read_bytes() == CONTENT
    print("uplink bytes over the file's:", bridge.uplink_bytes() / len(CONTENT))
    assert bridge.uplink_bytes() <= 1.2 * len(CONTENT)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_fetch_survives_loss_reordering_and_a_restart_of_the_appliance(network, workers):
    bridge = network.bridge(uplink=Faults(loss=0.05, reorder=0.05, rate_mbit=20), workers=workers)
    serve(bridge, {"file": CONTENT[:2_000_000]})
    fetch = bridge.client.start_get(f"{URL}/file")
    fetch.wait_until(lambda: bridge.uplink_bytes() > 300_000, "some bytes")
    bridge.appliance.restart()
    assert json.loads(fetch.wait())["repeated_segments"] > 0
    assert bridge.appliance.stats()["misses"] > 0, "the fetch was over before the restart"
    assert (bridge.client.directory / "file").read_bytes() == CONTENT[:2_000_000]
