"""waysided on virtio-net PCI devices in a QEMU guest."""

import pytest

from harness import BUILD, ROOT, run


@pytest.mark.full
def test_a_guest_shows_a_miss_and_then_a_hit():
    shown = run("env", f"WAYSIDE_BUILD={BUILD}", ROOT / "tools/vm/run", timeout_s=900).stdout
    assert shown.count("by net_virtio") == 2
    assert "first fetch:  0 of 60000" in shown and "second fetch: 60000 of 60000" in shown
