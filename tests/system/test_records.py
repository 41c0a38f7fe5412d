"""The cache of name records, in one appliance without a cluster."""

import contextlib
import ctypes
import itertools
import os
import socket
import threading

import pytest
from harness import Client, otp, wait_until

import name_messages as names
from name_messages import Answer, Signer, ask, update

APPLIANCE = "192.0.2.9"
PORTS = f"""
[port.lan]
device = lan
role = clients
[port.wan]
device = wan
role = uplink
address = {APPLIANCE}/24
"""
serial_numbers = itertools.count()


class World:
    """A bridge whose origin answers every query with `record`."""

    def __init__(self, network):
        self.bridge = network.bridge(PORTS, workers=2)
        self.appliance = self.bridge.appliance
        self.owner = Signer(network.directory / "owner")
        self.stranger = Signer(network.directory / "stranger")
        self.record = b""
        self.queries = 0
        self.socket = self.bridge.origin.socket(socket.AF_INET6)
        self.socket.bind(("::", otp.PORT))
        self.socket.settimeout(0.02)
        self.stopping = threading.Event()
        self.client = Client(self.bridge.client, self.bridge.origin.address)
        self.updater = Client(self.bridge.origin, APPLIANCE)

    def serve(self):
        while not self.stopping.is_set():
            with contextlib.suppress(TimeoutError):
                datagram, sender = self.socket.recvfrom(65536)
                self.queries += 1
                self.socket.sendto(bytes(otp.Message.parse(datagram)._replace(
                    type=names.ANSWER, flags=0, payload=self.record)), sender)

    def warm(self, name, signer=None, version=5, client=None, **fields):
        signer, client = signer or self.owner, client or self.client
        self.record = signer.record(name, version, **fields)
        ask(client, name, signer.key, flags=otp.NO_CACHE)
        wait_until(lambda: ask(client, name, signer.key) == (self.record, True), "a cached record")
        return self.record

    def ask(self, name, **fields):
        return ask(self.client, name, self.owner.key, **fields)

    def counts(self, counter, action):
        before = self.appliance.stats()[counter]
        action()
        self.appliance.wait_for(**{counter: before + 1})


@pytest.fixture(scope="module")
def world(module_network):
    made = World(module_network)
    origin = threading.Thread(target=made.serve)
    origin.start()
    yield made
    made.stopping.set()
    origin.join()


@pytest.fixture
def name():
    return f"/file-{next(serial_numbers)}"


@pytest.mark.parametrize("family", ["address", "address6"])
def test_a_record_is_cached_and_the_origin_sees_nothing(world, name, family):
    client = Client(world.bridge.client, getattr(world.bridge.origin, family))
    record = world.warm(name, client=client)
    seen = world.queries
    assert ask(client, name, world.owner.key) == Answer(record, True)
    assert world.queries == seen
    assert not ask(client, name, world.owner.key, flags=otp.NO_CACHE).from_cache


def test_a_record_is_given_out_only_for_its_lifetime(world, name):
    world.warm(name, lifetime_s=2)
    wait_until(lambda: not world.ask(name).from_cache, "the record to expire", timeout_s=10)


def test_a_newer_answer_replaces_the_record_and_an_older_does_not(world, name):
    old = world.warm(name, version=5, lifetime_s=600)
    new = world.warm(name, version=6)
    world.record = old
    world.counts("records_replayed", lambda: world.ask(name, flags=otp.NO_CACHE))
    assert world.ask(name) == Answer(new, True)


def test_forged_answers_are_refused(world, name):
    record = world.warm(name)
    for forgery in names.with_version(record, 9), record[:-1], world.owner.record("/other", 9):
        world.record = forgery
        world.counts("records_forged", lambda: world.ask(name, flags=otp.NO_CACHE))
    assert world.ask(name) == Answer(record, True)


def test_a_strangers_record_neither_displaces_nor_poisons(world, name):
    record = world.warm(name)
    world.warm(name, world.stranger, version=99)
    assert update(world.updater, world.stranger.record(name, 100)) == names.DELIVERED
    assert world.ask(name) == Answer(record, True)
    assert ask(world.client, name, waited_ms=300) == Answer(record, True)

    world.warm(f"{name}-first", world.stranger, version=99)
    assert not ask(world.client, f"{name}-first", waited_ms=300).from_cache
    world.warm(f"{name}-first", version=1)


def test_a_client_without_a_key_hears_from_the_origin_first(world, name):
    world.warm(name)
    assert not ask(world.client, name).from_cache
    assert ask(world.client, name, waited_ms=300).from_cache


def test_an_answer_that_nobody_asked_for_is_not_kept(world, name):
    record = world.warm(name)
    address = (world.bridge.client.address, world.client.socket.getsockname()[1])
    answer = names.query(name)._replace(type=names.ANSWER, payload=world.owner.record(name, 9))
    world.counts("records_unsolicited", lambda: world.socket.sendto(
        bytes(answer), (f"::ffff:{address[0]}", address[1])))
    assert world.ask(name) == Answer(record, True)


def test_an_update_replaces_the_record_unless_forged_or_replayed(world, name):
    old = world.warm(name, version=5)
    new = world.owner.record(name, 6)
    assert update(world.updater, new) == names.DELIVERED
    assert update(world.updater, old) == names.SUPERSEDED
    assert update(world.updater, names.with_version(old, 7)) == names.INVALID
    assert update(world.updater, world.owner.record(name, 8, lifetime_s=-1)) == names.EXPIRED
    assert update(world.updater, world.owner.record(name, 9, site=2)) == names.DELIVERED
    assert world.ask(name) == Answer(new, True)


def test_a_private_version_ends_the_public_one(world, name):
    world.warm(name, version=5)
    world.record = world.owner.record(name, 6, flags=names.PRIVATE)
    assert update(world.updater, world.record) == names.DELIVERED
    assert not any(world.ask(name).from_cache for _ in range(20))


@contextlib.contextmanager
def control_thread_stopped(appliance):
    """A signal would stop the workers too."""
    seize, interrupt, detach = 0x4206, 0x4207, 17
    ptrace, thread = ctypes.CDLL(None).ptrace, appliance.process.popen.pid
    assert ptrace(seize, thread, None, None) == 0
    try:
        assert ptrace(interrupt, thread, None, None) == 0
        os.waitpid(thread, 0)
        yield
    finally:
        ptrace(detach, thread, None, None)


def test_queries_pass_while_the_control_thread_stalls(world, name):
    record = world.warm(name)
    shed = world.appliance.stats()["records_shed"]
    world.record = world.owner.record(f"{name}-cold", 1)
    with control_thread_stopped(world.appliance):
        for _ in range(600):
            assert world.ask(f"{name}-cold") == Answer(world.record, False)
        assert world.ask(name) == Answer(record, True)
    world.appliance.wait_for(records_shed=shed + 1)
    wait_until(lambda: world.ask(f"{name}-cold").from_cache, "caching to resume")


def test_a_warm_file_is_fetched_by_name_without_its_origin(network):
    bridge = network.bridge(clients=2)
    site = bridge.origin.directory / "site"
    site.mkdir()
    (site / "file").write_bytes(b"warm" * 1000)
    server = bridge.origin.serve(site)
    url = f"otp://{bridge.origin.address}/file"
    bridge.client.get(url, "-o", "first")
    bridge.appliance.wait_for(records=1, objects=1)
    server.stop()
    for client in bridge.clients:
        assert client.get(url, "-o", "again")["bytes_from_cache"] == 4000
        assert (client.directory / "again").read_bytes() == b"warm" * 1000
