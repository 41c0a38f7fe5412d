"""kill -9 at random moments, while clients make the appliance write and read its disk."""

import os
import random
import threading
import time

import pytest

from disk_site import KIB, Site
from harness import Client

PROMISE_S = 5.0
NEW_OBJECTS_PER_SECOND = 150


class Load(threading.Thread):
    """Fetches new objects and old ones. `verified` maps GUOIDs to when the appliance had them."""

    def __init__(self, site, old, seed):
        super().__init__(daemon=True)
        self.site, self.old, self.random = site, old, random.Random(seed)
        self.client = Client(site.bridge.client, site.bridge.origin.address)
        self.stopping = threading.Event()
        self.verified = {}
        self.wrong = []

    def fetch(self, guoid):
        try:
            return self.client.fetch(guoid, retry_s=0.2, timeout_s=0.2)
        except AssertionError as failure:
            if "wrong bytes" in str(failure):
                self.wrong.append(guoid)
            return None

    def run(self):
        previous = None
        while not self.stopping.wait(1 / NEW_OBJECTS_PER_SECOND):
            size = self.random.choice([100, KIB, 8 * KIB, 64 * KIB])
            guoid = self.site.origin.add(os.urandom(self.random.randint(20, size)))
            self.fetch(guoid)
            # Only an answer from the cache shows that the appliance has verified an object.
            if previous and getattr(self.fetch(previous), "from_cache", False):
                self.verified[previous] = time.monotonic()
            previous = guoid
            if self.old:
                self.fetch(self.random.choice(self.old))


def crash_under_load(site, old, seed, seconds):
    """Returns the objects that must have survived, and those that may have."""
    load = Load(site, old, seed)
    load.start()
    time.sleep(seconds)
    killed_at = time.monotonic()
    site.appliance.kill()
    load.stopping.set()
    load.join()
    assert not load.wrong
    promised = [guoid for guoid, at in load.verified.items() if at < killed_at - PROMISE_S]
    return promised, list(load.verified)[len(promised):]


def run_rounds(network, tmp_path, seed, durations):
    site = Site(network, tmp_path / "store", "disk_size = 512M")
    kept, promises = [], 0
    for index, seconds in enumerate(durations):
        promised, recent = crash_under_load(site, kept, 100 * seed + index, seconds)
        promises += len(promised)
        site.start()
        assert site.disk()["objects"] >= len(kept) + len(promised)
        assert not site.not_from_cache(promised)
        lost = set(site.not_from_cache(recent))
        kept += promised + [guoid for guoid in recent if guoid not in lost]
    site.origin.stop()
    assert not site.not_from_cache(kept)
    assert promises > 0


def test_a_few_crashes(network, tmp_path):
    run_rounds(network, tmp_path, 0, [random.uniform(0, 0.5), 5.5, random.uniform(0, 0.5)])


@pytest.mark.full
@pytest.mark.parametrize("seed", range(1, 11))
def test_ten_crashes(network, tmp_path, seed):
    """Half of the rounds last beyond the promise; the others strike soon after a recovery."""
    draw = random.Random(seed).uniform
    run_rounds(network, tmp_path, seed, [draw(0, 2) + PROMISE_S * (i % 2) for i in range(10)])
