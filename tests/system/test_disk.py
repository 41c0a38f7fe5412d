"""The disk tier, as its clients and its operator see it."""

import base64
import json
import os
import random
import shutil

import pytest

from disk_site import KIB, Site
from harness import WAYSIDED, Client, otp, run, wait_until


@pytest.fixture
def site(network, tmp_path):
    return Site(network, tmp_path / "store", "disk_size = 64M\npolicy = acme")


@pytest.mark.parametrize("backend", ["io_uring", pytest.param("threads", marks=pytest.mark.full)])
def test_ten_times_memory_is_served_with_the_origin_stopped(network, tmp_path, backend):
    site = Site(network, tmp_path / "store", f"disk_size = 64M\ndisk_io = {backend}")
    guoids = site.store_new(160) + site.store_new(20, size=1000)
    site.origin.stop()
    assert not site.not_from_cache(guoids)
    assert site.appliance.stats()["disk_hits"] >= 140
    assert f"through {backend}" in site.appliance.log()


def test_a_clean_stop_keeps_objects_and_weights(site):
    guoids = site.fetch_new(30)
    for guoid in random.Random(1).choices(guoids, range(30), k=200):
        site.client.fetch(guoid)
    site.appliance.stop()
    saved = json.loads((site.store / "wayside-weights").read_text())["weights"]
    site.start()
    experts = site.appliance.request("experts")["experts"]
    weights = {expert["name"]: expert["weight"] for expert in experts}
    assert len(set(saved.values())) > 1
    assert weights == pytest.approx(saved, abs=1e-4)
    assert not site.not_from_cache(guoids)


def test_a_purge_outlasts_a_crash(site):
    guoids = site.store_new(3)
    site.appliance.wayside("cache", "purge", guoids[1].hex())
    site.appliance.kill()
    site.start()
    assert site.not_from_cache(guoids) == [guoids[1]]
    site.appliance.wayside("cache", "purge", "--all")
    site.appliance.kill()
    site.start()
    assert site.not_from_cache(guoids) == guoids


def test_damage_costs_only_the_objects_touched(site):
    guoids = site.store_new(28)  # seven to an extent
    site.appliance.kill()
    site.flip_byte_of(guoids[2])
    _, truncated, missing, torn = site.extents()
    os.truncate(truncated, 5 * 64 * KIB + 30 * KIB)
    missing.unlink()
    os.truncate(torn, torn.stat().st_size - 10 * KIB)
    site.start()
    assert site.not_from_cache(guoids) == [guoids[2], *guoids[12:21], guoids[27]]
    assert site.disk()["damaged"] == 1


def test_verify_finds_and_removes_damage(site):
    guoids = site.store_new(5)
    assert site.appliance.json("cache", "verify")["sound"] == 5
    site.flip_byte_of(guoids[0])
    result = site.appliance.wayside("cache", "verify", status=1)
    assert "4 sound (256" in result.stdout and "1 damaged" in result.stdout
    assert "in use" in site.appliance.wayside("cache", "verify", "--disk", site.store,
                                              status=1).stderr
    site.appliance.stop()
    report = site.appliance.json("cache", "verify", "--disk", site.store)
    assert (report["sound"], report["damaged"]) == (4, 0)


def mount_tmpfs(network, parent, options):
    mount = parent / "mount"
    mount.mkdir()
    run("mount", "-t", "tmpfs", "-o", options, "wayside-test", mount)
    network.defer(lambda: run("umount", "--lazy", mount))
    return mount


def test_a_full_file_system_keeps_serving(network, tmp_path):
    mount = mount_tmpfs(network, tmp_path, "size=4M")
    site = Site(network, mount / "store")
    early = site.store_new(32)
    late = site.fetch_new(64)
    wait_until(lambda: site.disk()["write_errors"], "a write to fail")
    with pytest.raises(OSError):
        (mount / "ballast").write_bytes(bytes(4096 * KIB))
    assert not site.not_from_cache(early)
    site.not_from_cache(late)
    site.appliance.wayside("cache", "purge", early[0].hex())
    assert site.appliance.log().count("file system is full") == 1
    site.appliance.kill()
    site.start()
    assert site.not_from_cache(early) == [early[0]]


def test_a_broken_disk_does_not_stop_the_appliance_from_starting(network, tmp_path):
    site = Site(network, mount_tmpfs(network, tmp_path, "ro") / "store")
    guoids = site.fetch_new(1)
    site.appliance.wait_for(objects=1)
    assert not site.not_from_cache(guoids)
    assert site.disk()["unavailable"] == 1
    assert site.appliance.log().count("Read-only file system") == 1


@pytest.mark.full
def test_a_vanished_directory_costs_one_warning(site):
    site.store_new(1)
    shutil.rmtree(site.store)
    site.fetch_new(20)
    wait_until(lambda: site.disk()["write_errors"], "a write to fail")
    site.fetch_new(20)
    assert site.appliance.log().count("cannot write") == 1


@pytest.mark.parametrize("name, words", [("notes.txt", "not Wayside's"),
                                         ("wayside-format-2", "format version 2")])
def test_a_foreign_directory_is_refused_untouched(network, tmp_path, name, words):
    (tmp_path / name).write_text("precious")
    host = network.appliance_host()
    network.link(host, "lan", host, "wan")
    result = host.run(WAYSIDED, "lan", "wan", "--set", f"cache.disk={tmp_path}", "--set",
                      f"appliance.socket={host.directory}/control.sock", status=2)
    assert words in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "precious")]


def test_warm_loads_a_directory_that_never_crossed_the_ports(network, site, tmp_path):
    served = tmp_path / "served"
    (served / "set").mkdir(parents=True)
    (served / "set/large").write_bytes(os.urandom(3000 * KIB))
    (served / "set/small").write_bytes(b"small")
    site.origin.stop()
    site.origin.socket.close()
    origin, url = site.bridge.origin, f"otp://{site.bridge.origin.address}/set"
    origin.serve(served)
    warm = ("-s", site.appliance.socket_path, "cache", "warm", "--json")
    first, second = (json.loads(origin.wayside(*warm, url).stdout) for _ in range(2))
    assert site.appliance.stats()["requests"] == 0
    assert first["bytes"] == 3000 * KIB + 5
    assert first["stored"] == second["held"] == site.disk()["objects"]
    fetched = site.bridge.client.wayside("get", url, "-o", tmp_path / "copy", "--json")
    assert json.loads(fetched.stdout)["bytes_from_cache"] == first["bytes"]
    assert "no file at" in origin.wayside(*warm, url + "/absent", status=1).stderr


def test_without_a_disk_put_goes_to_memory(bridge):
    appliance = bridge.appliance
    client = Client(bridge.client, bridge.origin.address)
    for content in b"1", b"22", os.urandom(64 * KIB):
        reply = appliance.request("cache put", data=base64.b64encode(content).decode())
        assert reply == {"guoid": otp.guoid_of(content).hex(), "outcome": "stored"}
        assert client.fetch(otp.guoid_of(content)).from_cache
    for data in "", "====", "a?b!", base64.b64encode(bytes(64 * KIB + 1)).decode():
        assert "base64" in appliance.request("cache put", data=data)["error"]
    assert "no disk tier" in appliance.wayside("cache", "verify", status=1).stderr
