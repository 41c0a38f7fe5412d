"""`wayside get` and `wayside serve` with an appliance between them."""

from otp_files import random_bytes, write_tree

URL = "otp://192.0.2.1"
CONTENT = random_bytes(2_000_000)


def serve(bridge, files, *options):
    return bridge.origin.serve(write_tree(bridge.origin.directory / "www", files), *options)


def cached_share(report):
    return report["bytes_from_cache"] / report["bytes"]


def warm(bridge, path, size, *options):
    assert bridge.client.get(f"{URL}/{path}", *options)["bytes"] == size
    bridge.appliance.wait_for(cached_bytes=size)


def test_a_second_fetch_and_an_edited_copy_come_from_the_appliance(network):
    bridge = network.bridge("[cache]\nmemory = 64M")
    content = random_bytes(30_000_000)
    edited = content[:12_345_678] + b"a few bytes" + content[12_345_678:]
    serve(bridge, {"file": content, "edited": edited})
    warm(bridge, "file", len(content))
    assert cached_share(bridge.client.get(f"{URL}/file")) >= 0.99
    assert cached_share(bridge.client.get(f"{URL}/edited")) >= 0.98
    assert (bridge.client.directory / "edited").read_bytes() == edited


def test_both_forms_share_the_cache_and_no_cache_bypasses_it(bridge):
    serve(bridge, {"file": CONTENT[:500_000]})
    warm(bridge, "file", 500_000, "--ip-option")
    assert cached_share(bridge.client.get(f"{URL}/file")) == 1
    assert cached_share(bridge.client.get("otp://[2001:db8::1]/file", "--ip-option")) == 1
    assert cached_share(bridge.client.get(f"{URL}/file", "--no-cache")) == 0


def test_a_changed_file_is_seen_at_once_and_a_warm_one_without_its_origin(bridge):
    server = serve(bridge, {"file": b"old"})
    warm(bridge, "file", 3)
    write_tree(bridge.origin.directory / "www", {"file": CONTENT})
    warm(bridge, "file", len(CONTENT))
    bridge.client.get(f"{URL}/file")
    server.stop()
    assert cached_share(bridge.client.get(f"{URL}/file", "-o", "again")) == 1
    assert (bridge.client.directory / "again").read_bytes() == CONTENT
