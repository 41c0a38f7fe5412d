"""`wayside get` from `wayside serve`."""

import json
import os
import pty
import signal
import time
import types

import pytest

from harness import Client, Faults, ROOT, BUILD, otp, run, wait_until
from otp_files import chunks, random_bytes, read_tree, write_tree

URL = "otp://192.0.2.1"
FILES = {
    "empty": b"", "one": b"1", "edge": random_bytes(65536, 1), "over": random_bytes(65537, 2),
    "a b/100%/ü": b"odd name", "a b/zeros": bytes(500_000), "large": random_bytes(3_000_000, 3),
} | {f"many/{index}": random_bytes(index, index) for index in range(300)}


def start(network, files, *options, **link_options):
    client, origin, link = network.pair(**link_options)
    top = write_tree(origin.directory / "www", files)
    return types.SimpleNamespace(client=client, origin=origin, link=link, top=top,
                                 server=origin.serve(top, *options), out=client.directory)


@pytest.fixture(scope="module")
def site(module_network):
    return start(module_network, FILES)


def failure(host, *arguments, status=1):
    return host.wayside(*arguments, status=status).stderr


@pytest.mark.parametrize("name", ["empty", "one", "edge", "over", "a b/100%/ü", "large"])
def test_a_file_arrives(site, name):
    report = site.client.get(f"{URL}/{name}")
    assert (site.out / os.path.basename(name)).read_bytes() == FILES[name]
    assert (report["bytes"], report["bytes_from_cache"]) == (len(FILES[name]), 0)
    assert not list(site.out.glob(".*-part"))


@pytest.mark.parametrize("host", ["192.0.2.1", "[2001:db8::1]:9620"])
@pytest.mark.parametrize("form", [[], ["--ip-option"]])
def test_both_ip_versions_and_both_forms(site, host, form):
    fetched = site.client.wayside("get", f"otp://{host}/over", "-o", "-", *form, text=False)
    assert fetched.stdout == FILES["over"]


def test_a_directory_arrives_and_merges(site):
    (site.top / "a b/hollow").mkdir()
    (site.top / "a b/link").symlink_to("../one")
    (site.top / "one").chmod(0o755)
    assert site.client.get(f"{URL}/", "-o", "tree")["files"] == len(FILES)
    tree = site.out / "tree"
    assert read_tree(tree) == FILES
    assert (tree / "a b/hollow").is_dir() and os.readlink(tree / "a b/link") == "../one"
    assert os.access(tree / "one", os.X_OK) and not os.access(tree / "edge", os.X_OK)
    write_tree(tree, {"mine": b"kept", "one": b"old"})
    site.client.get(f"{URL}/", "-o", "tree/")
    assert read_tree(tree) == FILES | {"mine": b"kept"}


def test_objects_are_cut_as_specified_and_found_without_a_name(site):
    site.server.wait_for_log("indexed")
    raw = Client(site.client, site.origin.address)
    for content in list(chunks(FILES["large"][:250_000]))[:3] + [FILES["edge"]]:
        assert raw.fetch(otp.guoid_of(content)) == content
    site.client.get("--from", "192.0.2.1", "--object", otp.guoid_of(b"1").hex(), "-o", "object")
    assert (site.out / "object").read_bytes() == b"1"
    assert "does not have" in failure(site.client, "get", "--from", "192.0.2.1",
                                      "--object", "0" * 40)


def test_the_origin_amplifies_only_for_a_token(site):
    site.server.wait_for_log("indexed")
    raw, guoid = Client(site.client, site.origin.address), otp.guoid_of(FILES["edge"])
    raw.request(guoid, token=1)
    retry = raw.receive()
    assert (retry.type, retry.aux, retry.payload) == (otp.NACK, otp.RETRY, b"")
    raw.request(guoid, length=1, payload=bytes(309))
    assert raw.receive().aux == otp.RETRY
    raw.request(guoid, length=1, payload=bytes(310), priority=5)
    data = raw.receive()
    assert (data.payload, data.priority, data.token) == (FILES["edge"][:1024], 5, 0)
    raw.request(guoid, offset=65536, token=retry.token)
    assert raw.receive().aux == otp.BAD_RANGE
    elsewhere = Client(site.client, site.origin.address6)
    elsewhere.request(guoid, token=retry.token)
    assert elsewhere.receive().aux == otp.RETRY


def test_errors_name_their_cause(site):
    assert "no such file" in failure(site.client, "get", f"{URL}/absent")
    assert "is `wayside serve` running" in failure(site.client, "get", f"{URL}:9/one")
    assert "cannot write" in failure(site.client, "get", f"{URL}/one", "-o", "absent/one")
    assert "No space" in failure(site.client, "get", f"{URL}/one", "-o", "/dev/full")
    assert "--listen" in failure(site.origin, "serve", site.top)
    for arguments in (["get"], ["get", "http://a/b"], ["get", f"{URL}/"], ["serve", "absent"],
                      ["get", f"{URL}/one", "--priority", "8"], ["get", f"{URL}:0/one"]):
        assert failure(site.client, *arguments, status=2)


def test_a_program_builds_against_the_library(site):
    program = site.out / "example"
    library = BUILD / "lib/client/library"
    run("cc", ROOT / "tests/unit/client/example.c", "-o", program, f"-I{ROOT}/lib/client",
        f"-L{library}", f"-Wl,-rpath,{library}", "-lwayside")
    assert site.client.run(program, "192.0.2.1", "/large", text=False).stdout == FILES["large"]
    assert "-lwayside" in (BUILD / "meson-private/wayside.pc").read_text()


def test_nothing_outside_the_directory_is_served(network):
    client, origin, _ = network.pair()
    secret = write_tree(network.directory / "outside", {"secret": b"secret"}) / "secret"
    top = write_tree(origin.directory, {"public/file": b"public"})
    (top / "public/out").symlink_to(secret)
    (top / "public/up").symlink_to("../../outside")
    (top / "in").symlink_to("public/file")
    os.mkfifo(top / "public/fifo")
    origin.serve(top).wait_for_log("indexed")
    for path in ("../outside/secret", "%2e%2e/outside/secret", "public/out", "public/up/secret",
                 "public/fifo", ".local/share/wayside/origin.key"):
        assert "no such file" in failure(client, "get", f"{URL}/{path}", "-o", "x")
    for content in (b"secret", (top / ".local/share/wayside/origin.key").read_bytes()):
        assert "does not have" in failure(client, "get", "--from", "192.0.2.1",
                                          "--object", otp.guoid_of(content).hex())
    client.get(f"{URL}/public")
    assert os.listdir(client.directory / "public") == ["file"]
    assert client.get(f"{URL}/in")["bytes"] == 6


def test_changes_are_noticed_and_a_restart_hashes_only_them(network):
    site = start(network, {"a": b"old", "b": FILES["large"], "c": b"c"})
    site.client.get(f"{URL}/a")
    times = os.stat(site.top / "a")
    (site.top / "a").write_bytes(b"new")
    os.utime(site.top / "a", ns=(times.st_atime_ns, times.st_mtime_ns))
    site.client.get(f"{URL}/a")
    assert (site.out / "a").read_bytes() == b"new"
    write_tree(site.top, {"d/e": b"unnamed"})
    site.client.get("--from", "192.0.2.1", "--object", otp.guoid_of(b"unnamed").hex())
    site.server.wait_for_log("indexed")
    assert site.server.stop() == 0
    (site.top / "c").write_bytes(b"changed")
    site.origin.serve(site.top).wait_for_log("indexed 4 files, of which 1 were")
    assert site.client.get(f"{URL}/b")["bytes"] == len(FILES["large"])


def test_a_key_is_trusted_at_first_use_or_given(network):
    site = start(network, {"a": b"a"})
    key = site.origin.wayside("serve", "--print-key").stdout.strip()
    assert key in site.client.wayside("get", f"{URL}/a").stderr
    site.server.stop()
    site.origin.serve(site.top, "--key-file", "other.pem")
    assert "has changed" in failure(site.client, "get", f"{URL}/a")
    assert "not the one given" in failure(site.client, "get", f"{URL}/a", "--key", key)
    other = site.origin.wayside("serve", "--print-key", "--json", "--key-file", "other.pem")
    site.client.get(f"{URL}/a", "--key", json.loads(other.stdout)["key"])


def test_a_fetch_survives_loss_reordering_and_a_restart_of_the_origin(network):
    site = start(network, {"large": FILES["large"]},
                 faults=Faults(loss=0.05, reorder=0.05, duplicate=0.02, delay_ms=0.5))
    fetch = site.client.start_get(f"{URL}/large")
    fetch.wait_until(lambda: site.origin.sent_bytes() > 500_000, "some bytes")
    site.server.stop()
    site.origin.serve(site.top)
    assert json.loads(fetch.wait())["repeated_segments"] > 0
    assert (site.out / "large").read_bytes() == FILES["large"]


@pytest.mark.parametrize("path", ["d/large", "d"])
def test_an_interrupted_fetch_resumes(network, path):
    site = start(network, {"d/large": FILES["large"]}, faults=Faults(rate_mbit=10))
    fetch = site.client.start_get(f"{URL}/{path}", "-o", "out")

    def partial():
        part = site.out / ".out.wayside-part"
        return [file for file in (part, *part.glob("*"))
                if file.is_file() and file.stat().st_size > 300_000]

    part = wait_until(partial, "a partial file")[0]
    assert "another download" in failure(site.client, "get", f"{URL}/{path}", "-o", "out")
    fetch.kill()
    assert not (site.out / "out").exists()
    kept = part.stat().st_size
    with part.open("r+b") as file:
        file.write(b"spoilt")
    site.link.set_faults(Faults())
    assert kept - 131072 <= site.client.get(f"{URL}/{path}", "-o", "out")["bytes_resumed"] < kept
    assert (site.out / ("out/large" if path == "d" else "out")).read_bytes() == FILES["large"]


def test_a_terminal_shows_progress_and_time_spent_stopped_is_no_timeout(network):
    site = start(network, {"large": FILES["large"]}, faults=Faults(rate_mbit=10, loss=0.05))
    terminal, device = pty.openpty()
    fetch = site.client.start_get(f"{URL}/large", "--timeout", "1.5s", stderr=device)
    os.close(device)
    with open(terminal, "rb", buffering=0) as screen:
        wait_until(lambda: b"%" in screen.read(4096), "a percentage")
        fetch.send_signal(signal.SIGSTOP)
        site.link.set_faults(Faults())
        time.sleep(1.6)
        fetch.send_signal(signal.SIGCONT)
        assert json.loads(fetch.wait())["bytes"] == len(FILES["large"])


@pytest.mark.full
def test_memory_does_not_grow_with_the_file(network):
    site = start(network, {"small": b"x"})
    run("sh", "-c", "openssl enc -aes-128-ctr -K 0 -iv 0 </dev/zero | head -c 3G >huge",
        cwd=site.top, timeout_s=300)
    assert site.client.get(f"{URL}/huge", "-o", "/dev/null", timeout_s=300)["bytes"] == 3 << 30
    print("origin's peak memory:", site.server.memory_bytes("VmHWM"))
    assert site.server.memory_bytes("VmHWM") < 40e6


def test_each_cloud_is_told_of_a_change_until_it_confirms(network):
    client, origin, _ = network.pair()
    members = [Client(client, origin.address) for _ in range(2)]
    top = write_tree(origin.directory / "www", {"a": b"old", "unasked": b"old"})
    origin.serve(top, *(f"--cloud={client.address}:{member.socket.getsockname()[1]}"
                        for member in members))
    client.get(f"{URL}/a")
    write_tree(top, {"unasked": b"new", "a.new": b"new"})
    (top / "a.new").rename(top / "a")
    for member in members:
        update = member.receive()
        assert (update.type, update.guoid) == (8, otp.guoid_of(b"/a"))
        assert otp.guoid_of(b"new") in update.payload
        assert member.receive() == update
        member.send(update._replace(type=9, payload=b""))
    wait_until(lambda: members[0].receive(0.5) is None, "an end to the repeats")
    (top / "a").unlink()
    assert members[0].receive().payload[2:4] == (404).to_bytes(2, "big")
