"""What the disk tier's system tests share."""

import os

from harness import Client, Origin, wait_until

KIB = 1024


class Site:
    """A bridge with 1 MiB of memory and a disk, between a client and a scripted origin."""

    def __init__(self, network, store, keys=""):
        self.store = store
        self.bridge = network.bridge(f"[cache]\nmemory = 1M\ndisk = {store}\n{keys}")
        self.appliance = self.bridge.appliance
        self.origin = Origin(self.bridge.origin)
        self.client = Client(self.bridge.client, self.bridge.origin.address)

    def disk(self):
        return self.appliance.stats()["disk"]

    def wait_for_disk(self, **wanted):
        wait_until(lambda: wanted.items() <= self.disk().items(), f"disk counters of {wanted}")

    def fetch_new(self, count, size=64 * KIB):
        guoids = [self.origin.add(os.urandom(size)) for _ in range(count)]
        for guoid in guoids:
            self.client.fetch(guoid)
        return guoids

    def store_new(self, count, size=64 * KIB):
        """Returns once the new objects are durable."""
        stored = self.disk()["stored"]
        guoids = self.fetch_new(count, size)
        self.wait_for_disk(stored=stored + count, unsynced_bytes=0)
        return guoids

    def start(self):
        self.appliance.start()
        self.wait_for_disk(recovering=0)

    def not_from_cache(self, guoids):
        """Fetches the objects, checking every byte, and lists those that the origin supplied."""
        return [guoid for guoid in guoids if not self.client.fetch(guoid).from_cache]

    def extents(self):
        return sorted(self.store.glob("wayside-extent-*"))

    def flip_byte_of(self, guoid):
        for path in self.extents():
            content = bytearray(path.read_bytes())
            if (at := content.find(self.origin.objects[guoid])) >= 0:
                content[at + 100] ^= 1
                path.write_bytes(content)
                return
        raise AssertionError("the object is in no extent")
