"""tools/demo shows what it promises, and leaves nothing behind."""

import os
import re

from harness import BUILD, ROOT, run


def demo(scratch, *arguments, **options):
    environment = os.environ | {"WAYSIDE_BUILD": str(BUILD), "TMPDIR": str(scratch)}
    return run(ROOT / "tools/demo", *arguments, env=environment, **options)


def rows_of(output):
    """For each fetch: its bytes, the uplink's, and the percentage from cache."""
    rows = re.findall(r"(\d+) +(\d+) +([\d.]+)% ", output)
    return [(int(size), int(uplink), float(percent)) for size, uplink, percent in rows]


def test_a_real_binary_crosses_once_and_an_edited_copy_hardly_at_all(network):
    first, second, edited = rows_of(demo(network.directory).stdout)
    assert first[1] > first[0] > 20e6 and first[2] < 1
    assert second[1] < 0.01 * second[0] and second[2] >= 99
    assert edited[0] > first[0] and edited[1] < 0.02 * edited[0] and edited[2] >= 98
    assert not list(network.directory.iterdir())


def test_in_a_cluster_the_file_crosses_once_for_all_members(network):
    first, second, *_ = rows_of(demo(network.directory, "--cluster", BUILD / "wayside").stdout)
    assert first[1] > first[0] and second[1] < 0.2 * second[0]


def test_a_missing_file_is_named(network):
    assert "absent" in demo(network.directory, "absent", status=2).stderr
