"""The configuration, as waysided's user meets it."""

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
