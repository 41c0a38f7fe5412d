"""The configuration, as waysided's user meets it."""

import json

import pytest

from harness.process import run
from harness.programs import ROOT, WAYSIDED

EXAMPLES = ROOT / "config/examples"
TEXT = ("[port.lan]\ndevice = net_null0\n[port.wan]\ndevice = net_null1\n"
        "[cache]\nmemory = 96M\n")


def check(path, *arguments, **options):
    return run(WAYSIDED, "-c", path, "--check", *arguments, **options)


def test_a_file_from_windows_gives_the_same_bounds(tmp_path):
    path = tmp_path / "wayside.conf"
    path.write_text(TEXT)
    plain = check(path).stdout
    saved = TEXT.replace("memory = 96M", 'Memory = "96 MiB" ; für alle').replace("\n", "\r\n")
    path.write_bytes(saved.encode("utf-16"))
    assert check(path).stdout == plain
    assert check(path, "--set", "cache.memory=200M").stdout != plain


def test_a_wrong_file_gets_its_line_and_the_nearest_key(tmp_path):
    path = tmp_path / "wayside.conf"
    path.write_text(TEXT + "polcy = lru\n")
    assert f"{path}:7: [cache] has no key `polcy`; the nearest is `policy`" \
        in check(path, status=2).stderr


@pytest.mark.parametrize("name, cause", [
    ("missing.conf", "No such file"), (".", "Is a directory"), (WAYSIDED, "not text"),
], ids=["missing", "folder", "binary"])
def test_what_is_no_configuration_is_named(tmp_path, name, cause):
    assert cause in check(tmp_path / name, status=2).stderr


@pytest.mark.parametrize("name", ["wayside.conf", "router.conf"])
def test_the_examples_are_valid(network, name):
    host = network.host("machine")
    host.ip("link add eth1 type veth peer name eth2")
    assert "memory" in host.run(WAYSIDED, "-c", EXAMPLES / name, "--check").stdout


def member(tmp_path, lines):
    (tmp_path / "key").write_bytes(bytes(32))
    (tmp_path / "key").chmod(0o600)
    path = tmp_path / "wayside.conf"
    path.write_text(TEXT.replace("[cache]", "address = 192.0.2.1/24\n[cache]")
                    + f"[cluster]\nself = 192.0.2.1\npeers = 192.0.2.1\nkey_file = key\n{lines}")
    return path


def test_a_schemes_key_is_given_once_unless_it_collects_values(tmp_path):
    twice = member(tmp_path, "scheme = adc\nhop_limit = 9\nhop_limit = 3\n")
    assert "hop_limit was already set to `9`" in check(twice, status=2).stderr
    places = member(tmp_path, "scheme = partition\nplace = 192.0.2.1 1\nplace = 192.0.2.2 2\n")
    assert "cluster: partition" in check(places).stdout


@pytest.mark.parametrize("lines, scheme", [
    ("scheme = CLOUD\nplacement = Ad_Hoc\nvalue_loads = no\n", "cloud"),
    ("scheme = Partition\nplace = 192.0.2.1 1 North\n", "partition"),
])
def test_a_schemes_words_are_spelled_as_freely_as_any(tmp_path, lines, scheme):
    assert f"cluster: {scheme};" in check(member(tmp_path, lines)).stdout


def test_the_bounds_come_as_json(tmp_path):
    path = member(tmp_path, "scheme = adc\nmax_transfers = 16\n")
    bounds = json.loads(check(path, "--json", "--set", f"cache.disk={tmp_path}/disk",
                              "--set", "cache.disk_size=1G").stdout)
    assert list(bounds["ports"]) == ["lan", "wan"] and bounds["ports"]["lan"]["role"] == "clients"
    assert bounds["cache"]["capacity_bytes"] == 96 * 2**20 < bounds["memory"]["object_bytes"]
    assert bounds["disk"]["capacity_bytes"] == 2**30
    assert bounds["cluster"]["transfer_bytes"] == 2**20 and bounds["cluster"]["table_bytes"] > 0
    assert check(path, "--json", "--set", "cluster.hop_limit=many", status=2).stdout == ""
    assert "goes with --check" in run(WAYSIDED, "-c", path, "--json", status=2).stderr
