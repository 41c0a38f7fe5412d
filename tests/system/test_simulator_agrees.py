"""What `wayside sim` predicts from a trace is what the running appliance does."""

import json
import random

import pytest

from harness import Client, Origin, otp, wait_until

CACHE_SIZE = "1M"


def make_trace(objects, requests):
    """Zipf's law, with a stretch of objects that are read only once in the middle."""
    chance = random.Random(1)
    contents = [chance.randbytes(chance.randint(200, 8000)) for _ in range(objects)]
    weights = [1 / rank ** 0.8 for rank in range(1, objects + 1)]
    trace = chance.choices(contents, weights, k=requests)
    trace[requests // 2:requests // 2] = [chance.randbytes(4000) for _ in range(requests // 20)]
    return trace


def simulated_hit_rate(host, trace, policy):
    rows = "".join(f"{otp.guoid_of(content).hex()},{len(content)}\n" for content in trace)
    (host.directory / "trace.csv").write_text(f"id,size\n{rows}")
    report = host.wayside("sim", "--trace", "trace.csv", "--cache-size", CACHE_SIZE,
                          "--policy", policy, "--json")
    return 1 - json.loads(report.stdout)["miss_ratio"]


@pytest.mark.parametrize("policy", ["acme", "lru"])
def test_a_replayed_trace_hits_as_often_as_simulated(network, policy):
    trace = make_trace(objects=1500, requests=6000)
    bridge = network.bridge(f"[cache]\nmemory = {CACHE_SIZE}\npolicy = {policy}")
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    hits = sum(client.fetch(origin.add(content)).from_cache for content in trace)
    predicted = simulated_hit_rate(bridge.client, trace, policy)
    print(f"{policy}: {hits / len(trace):.4f} live, {predicted:.4f} simulated")
    assert 0.2 < predicted < 0.8
    assert hits / len(trace) == pytest.approx(predicted, abs=0.02)


def test_an_object_read_in_several_ranges_counts_as_one_access(network):
    """LFU evicts the object with the fewest accesses, and so shows how they were counted."""
    bridge = network.bridge(f"[cache]\nmemory = {CACHE_SIZE}\npolicy = lfu")
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    chance = random.Random(2)

    def read_in_ranges(guoid):
        for offset in range(0, 65536, 4096):
            client.request(guoid, offset=offset, length=4096)
            replies = [client.receive() for _ in range(4)]
        return replies[0].flags & otp.FROM_CACHE

    def new_object():
        return origin.add(chance.randbytes(65536))

    def is_listed(guoid):
        return guoid.hex() in bridge.appliance.wayside("cache", "list").stdout

    in_ranges, whole = new_object(), new_object()
    read_in_ranges(in_ranges)
    client.fetch(whole)
    bridge.appliance.wait_for(objects=2)
    assert read_in_ranges(in_ranges)  # 2 accesses, in 32 requests
    for _ in range(12):
        client.fetch(whole)

    for _ in range(20):  # more than the cache holds, with 5 accesses each
        rival = new_object()
        wait_until(lambda: client.fetch(rival).from_cache, "a hit")
        for _ in range(3):
            client.fetch(rival)
    assert is_listed(whole) and not is_listed(in_ranges)
