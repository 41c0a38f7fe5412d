"""What the live tests of clouds and partitions add to a cluster's Site."""

import concurrent.futures
import itertools
import random
import threading

from harness import Client, wait_until

import cluster_site

# A busy machine must not pass for a dead member.
PATIENT = "timeout = 2s\nprobe_interval = 500ms\n"


def address_of(index):
    return f"10.0.0.{11 + index}"


class Site(cluster_site.Site):
    """`settings` go under [cluster]. `own` has further ones, and `caches` [cache], by member."""

    def __init__(self, network, count, scheme, settings="", own=None, caches=None, mode="bridge"):
        super().__init__(network, mode)
        for index in range(count):
            self.add(self.peers(count), scheme, f"{settings}\n{(own or {}).get(index, '')}",
                     (caches or {}).get(index, ""))
        for member in self.members:
            member.wait_ready()
        cluster_site.wait_for_members(self.members, count)

    def client(self, index):
        return Client(self.client_hosts[index], self.address(1))

    def map(self, index):
        return self.members[index].request("cluster map")


def add_objects(origin, count, size=3000, seed=0):
    source = random.Random(seed)
    return [origin.add(source.randbytes(size)) for _ in range(count)]


class Load:
    """While entered, each client fetches new objects and old ones. Leaving fails if a fetch did.

    A client gives a fetch three tries, so a request that the cluster sat on for ever would fail.
    """

    def __init__(self, origin, clients):
        self.fetches = 0
        self._origin, self._clients = origin, clients
        self._guoids = []
        self._stopping = threading.Event()
        self._pool = concurrent.futures.ThreadPoolExecutor()

    def __enter__(self):
        self._futures = [self._pool.submit(self._run, client, random.Random(seed))
                         for seed, client in enumerate(self._clients, 1000)]
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._pool.shutdown()
        for future in self._futures:
            future.result()

    def _run(self, client, source):
        for turn in itertools.count():
            if self._stopping.wait(0.002):
                return
            if turn % 2 == 0:
                self._guoids.append(self._origin.add(source.randbytes(3000)))
            client.fetch(source.choice(self._guoids[-8:]), retry_s=3, timeout_s=9)
            self.fetches += 1

    def wait_for_more(self, count):
        goal = self.fetches + count
        wait_until(lambda: self.fetches >= goal or any(f.done() for f in self._futures),
                   f"{count} more fetches")
