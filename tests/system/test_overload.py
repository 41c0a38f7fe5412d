"""Floods and a stalled control thread cost caching at most: forwarding and hits go on."""

import contextlib
import ctypes
import json
import os
import random
import socket

import pytest

from harness import Client, DEADLINE_S, Origin, otp

CONTENT = random.Random(1).randbytes(otp.MAX_OBJECT_BYTES)
PTRACE_SEIZE, PTRACE_INTERRUPT, PTRACE_DETACH = 0x4206, 0x4207, 17

each_worker_count = pytest.mark.parametrize("workers", [1, 2])


@contextlib.contextmanager
def main_thread_stopped(process):
    """A signal would stop every thread; a debugger can stop one."""
    libc = ctypes.CDLL(None, use_errno=True)
    for request in PTRACE_SEIZE, PTRACE_INTERRUPT:
        assert libc.ptrace(request, process.pid, None, None) == 0, os.strerror(ctypes.get_errno())
    os.waitpid(process.pid, 0)
    try:
        yield
    finally:
        libc.ptrace(PTRACE_DETACH, process.pid, None, None)


def warm_bridge(network, workers):
    # Each appliance that starts probes the others' telemetry, which costs them a thread's stack.
    bridge = network.bridge("[metrics]\ntelemetry = off", workers=workers)
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    guoid = origin.add(CONTENT)
    client.fetch(guoid)
    bridge.appliance.wait_for(objects=1)
    return bridge, origin, client, guoid


def assert_caches_again(bridge, origin, client):
    guoid = origin.add(CONTENT[1:])
    bridge.appliance.process.wait_until(lambda: client.fetch(guoid).from_cache, "a new hit")


@each_worker_count
def test_workers_forward_and_answer_while_the_control_thread_is_stalled(network, workers):
    bridge, origin, client, guoid = warm_bridge(network, workers)
    chance = random.Random(2)
    with main_thread_stopped(bridge.appliance.process):
        with pytest.raises(TimeoutError):
            bridge.appliance.request("stats", timeout_s=0.1)
        flood(Client(bridge.client, bridge.origin.address), 10_000,
              lambda: otp.Message(guoid=guoid, length=1))
        for _ in range(100):
            assert not client.fetch(origin.add(chance.randbytes(20_000))).from_cache
            assert client.fetch(guoid).from_cache
        bridge.client.run("ping", "-c1", "-w30", bridge.origin.address)
    assert_caches_again(bridge, origin, client)


def flood(client, count, make_request):
    """Sends requests that each draw one reply, never more than the rings hold."""
    for _ in range(count // 100):
        for _ in range(100):
            client.send(make_request())
        for _ in range(100):
            assert client.receive(), "a request or its reply was dropped"


@each_worker_count
def test_floods_leave_memory_flat_and_hits_alone(network, workers):
    bridge, origin, client, guoid = warm_bridge(network, workers)
    flooder, chance = Client(bridge.client, bridge.origin.address), random.Random(3)

    def unfinished(request):
        return otp.answer(request._replace(length=1), CONTENT)

    def junk(request):
        return unfinished(request._replace(guoid=request.guoid[::-1]))

    def wrong_bytes(request):
        return otp.answer(request, b"not what was asked for")

    data_bytes = []
    for count in 2_500, 5_000:
        for origin.respond in junk, unfinished, wrong_bytes, origin.answer:
            flood(flooder, count, lambda: otp.Message(guoid=chance.randbytes(20)))
            assert client.fetch(guoid).from_cache
        data_bytes.append(bridge.appliance.process.memory_bytes("VmData"))
    assert data_bytes[1] - data_bytes[0] < 2**20
    assert bridge.appliance.stats()["objects"] == 1
    assert_caches_again(bridge, origin, client)


@pytest.mark.parametrize("threads", [0, 2])
def test_a_purge_reaches_objects_that_wait_to_be_verified(network, threads):
    bridge = network.bridge(f"[cache]\nverify_threads = {threads}", workers=2)
    origin, client = Origin(bridge.origin), Client(bridge.client, bridge.origin.address)
    contents = [CONTENT[start:start + 2000] for start in range(300)]
    with socket.socket(socket.AF_UNIX) as control:
        control.settimeout(DEADLINE_S)
        control.connect(str(bridge.appliance.socket_path))
        with main_thread_stopped(bridge.appliance.process):
            for content in contents:
                client.fetch(origin.add(content))
            control.sendall(b'{"command": "cache purge", "all": true}\n')
        assert json.loads(control.recv(4096)) == {"purged": len(contents)}
    assert bridge.appliance.wait_for(verified_bytes=sum(map(len, contents)))["objects"] == 0
