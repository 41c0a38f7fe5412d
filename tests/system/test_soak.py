"""A router with two workers and a churning cache, while an operator keeps disturbing it."""

import itertools
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from routed import Routed

from harness import Client, Origin

# Without telemetry, whose first visitor would add a thread's stack to the memory.
CONFIG = ("[cache]\nmemory = 4M\nhold_timeout = {}ms\n[metrics]\ntelemetry = off\n"
          "[routes]\nroute = default via 198.51.100.2\n")
OBJECT_COUNT = 400  # three times what the cache holds


def fetch_until(stopping, client, guoids, seed):
    """Client.fetch() fails on a wrong byte, and on an object that never comes."""
    chance = random.Random(seed)
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(guoids) + 1)))
    while not stopping.wait(0.005):
        client.fetch(chance.choices(guoids, cum_weights=weights)[0], retry_s=0.3)


def disturbances(routed, guoids):
    """Yields after each, without end."""
    appliance, chance = routed.appliance, random.Random(1)
    for turn in itertools.count():
        yield appliance.wayside("cache", "purge", chance.choice(guoids[:10]).hex(), status=None)
        yield appliance.wayside("route", "add", "203.0.113.0/24", "via", routed.origin.address)
        appliance.configure(routed.ports + CONFIG.format(chance.randint(50, 500)))
        yield appliance.wayside("reload")
        yield appliance.wayside("route", "del", "203.0.113.0/24")
        if turn % 4 == 1:
            yield appliance.wayside("cache", "purge", "--all")
        if turn % 4 == 3:
            routed.uplink.set_up(False)
            yield
            routed.uplink.set_up(True)
            routed.origin.ip("route replace default via 198.51.100.1",
                             "address replace 2001:db8:2::2/64 dev eth0",
                             "route replace ::/0 via 2001:db8:2::1")
            yield


@pytest.mark.parametrize("seconds", [60, pytest.param(1200, marks=pytest.mark.full)])
def test_no_wrong_byte_no_lost_buffer_and_flat_memory(network, seconds):
    routed = Routed(network, CONFIG.format(250), workers=2)
    origin, chance = Origin(routed.origin), random.Random(2)
    guoids = [origin.add(chance.randbytes(chance.randint(1, 65536))) for _ in range(OBJECT_COUNT)]
    addresses = routed.origin.address, routed.origin.address, routed.origin.address6
    clients = [Client(routed.client, address) for address in addresses]
    stopping, data_bytes = threading.Event(), []
    end = time.monotonic() + seconds

    with ThreadPoolExecutor() as pool:
        fetchers = [pool.submit(fetch_until, stopping, client, guoids, seed)
                    for seed, client in enumerate(clients)]
        try:
            for _ in disturbances(routed, guoids):
                time.sleep(0.3)
                data_bytes.append(routed.appliance.process.memory_bytes("VmData"))
                origin.requests.clear()
                if time.monotonic() > end and routed.origin.interface()["operstate"] == "UP":
                    break
        finally:
            stopping.set()
    for fetcher in fetchers:
        fetcher.result()

    stats = routed.appliance.stats()
    print({name: stats[name] for name in ("hits", "misses", "evictions", "rejections")})
    assert stats["hits"] and stats["evictions"] and not stats["hash_mismatches"]
    if "TSAN_OPTIONS" not in os.environ:  # ThreadSanitizer's own tables grow as it watches.
        assert data_bytes[-1] - data_bytes[len(data_bytes) // 4] < 2**20
