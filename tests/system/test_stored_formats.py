"""What the first release stored, which every later one must open.

No writer of Wayside's makes these files. Never change them: a new format adds its own beside them.
"""

import base64
import contextlib
import hashlib
import shutil
import sqlite3
import struct
import time

import pytest

from disk_site import Site
from harness import ROOT, Client, otp
from http_site import Upstream, fetch, start_gateway
from otp_files import NAME_QUERY, manifest, random_bytes, read_tree, reference, write_tree

URL = "otp://192.0.2.1"
KEY_FILE = ".local/share/wayside/origin.key"
KNOWN_ORIGIN = ".local/share/wayside/known-origins/192.0.2.1:9620"

# PKCS #8 for the Ed25519 key whose seed is the bytes 0 to 31.
PRIVATE_KEY = bytes.fromhex("302e020100300506032b657004220420") + bytes(range(32))
PUBLIC_KEY = "03a107bff3ce10be1d70dd18e74bc09967e4d6309ba50d5f1ddc8664125531b8"

INDEX_1 = """
    CREATE TABLE sources (id INTEGER PRIMARY KEY AUTOINCREMENT, kind, path, stamp, root);
    CREATE TABLE objects (guoid, source, offset, size, bytes, UNIQUE (guoid, source));
"""
PUBLISHED_1 = """
    CREATE TABLE published (id INTEGER PRIMARY KEY AUTOINCREMENT, name UNIQUE, content, version,
                            expires_ms);
"""
RESPONSES_1 = """
    CREATE TABLE responses (source INTEGER PRIMARY KEY, name, version, status, flags, expires_ms,
                            lifetime_ms, attributes, charge, used_ms);
"""
SOURCE_FILE, SOURCE_BODY = 1, 3

# An origin would keep this as one object, so the pieces can only come from the stored index.
FIRST, LAST = random_bytes(5000), b"end"
MANIFEST = manifest(reference(FIRST), reference(LAST))
CONTENT = FIRST + LAST
ROOT_REFERENCE = reference(MANIFEST, height=1, size=len(CONTENT))


def pem(label, content):
    return f"-----BEGIN {label}-----\n{base64.b64encode(content).decode()}\n-----END {label}-----\n"


def site_directory(origin, location):
    site = hashlib.sha256(str(location).encode()).hexdigest()[:16]
    directory = origin.directory / f".cache/wayside/sites/{site}-0"
    directory.mkdir(parents=True)
    return directory


@contextlib.contextmanager
def index_of_one_source(directory, kind, path, stamp):
    with contextlib.closing(sqlite3.connect(directory / "index-1.sqlite")) as index:
        index.executescript(INDEX_1)
        index.execute("INSERT INTO sources VALUES (1, ?, ?, ?, ?)",
                      (kind, str(path), stamp, ROOT_REFERENCE))
        for content, offset, kept in (FIRST, 0, None), (LAST, 5000, None), (MANIFEST, 0, MANIFEST):
            index.execute("INSERT INTO objects VALUES (?, 1, ?, ?, ?)",
                          (otp.guoid_of(content), offset, len(content), kept))
        yield index
        index.commit()


def now_ms():
    return int(1000 * time.time())


def test_a_key_and_a_known_origin(network):
    client, origin, _ = network.pair()
    key_file = pem("PRIVATE KEY", PRIVATE_KEY).encode()
    write_tree(origin.directory, {KEY_FILE: key_file, "www/a": b"a"})
    write_tree(client.directory, {KNOWN_ORIGIN: f"{PUBLIC_KEY}\n".encode()})
    server = origin.serve("www")
    assert "trusting" not in client.wayside("get", f"{URL}/a").stderr
    server.stop()
    origin.serve("www", "--key-file", "other.pem")
    assert "has changed" in client.wayside("get", f"{URL}/a", status=1).stderr


@pytest.mark.parametrize("name, content, command, complaint", [
    (KEY_FILE, pem("LATER KEY", PRIVATE_KEY), ["serve", "--print-key"], "not an Ed25519 private"),
    (KNOWN_ORIGIN, f"later {PUBLIC_KEY}\n", ["get", f"{URL}/a"], "does not hold a key"),
], ids=["key", "known-origin"])
def test_a_key_in_an_unknown_form_is_left_alone(network, name, content, command, complaint):
    host = network.host("machine")
    write_tree(host.directory, {name: content.encode()})
    assert complaint in host.wayside(*command, status=1).stderr
    assert (host.directory / name).read_text() == content


def test_the_index_of_a_directory(network):
    client, origin, _ = network.pair()
    top = write_tree(origin.directory / "www", {"a": CONTENT})
    status = (top / "a").stat()
    stamp = struct.pack("=4Q", status.st_ino, status.st_size, status.st_mtime_ns,
                        status.st_ctime_ns)
    directory = site_directory(origin, top)
    with index_of_one_source(directory, SOURCE_FILE, top / "a", stamp) as index:
        index.executescript(PUBLISHED_1)
        index.execute("INSERT INTO published VALUES (1, '/a', ?, 42, ?)",
                      (ROOT_REFERENCE + struct.pack("=HH", 200, 0), now_ms() + 600_000))

    origin.serve(top).wait_for_log("indexed 1 files, of which 0 were")
    client.get(f"{URL}/a")
    assert (client.directory / "a").read_bytes() == CONTENT
    raw = Client(client, origin.address)
    raw.send(otp.Message(type=NAME_QUERY, guoid=otp.guoid_of(b"/a"),
                         payload=struct.pack("!44xH306s", 2, b"/a")))
    assert struct.unpack_from("!68xQ16x32s", raw.receive().payload) == (42, ROOT_REFERENCE)


def test_the_responses_of_an_upstream(network):
    client, origin, _ = network.pair()
    upstream = Upstream(origin)
    directory = site_directory(origin, upstream.url)
    (directory / "body-42").write_bytes(CONTENT)
    attributes = struct.pack(8 * "256s", b"", b"text/x-stored", b'"1"', *5 * [b""])
    with index_of_one_source(directory, SOURCE_BODY, directory / "body-42", bytes(32)) as index:
        index.executescript(RESPONSES_1)
        index.execute("INSERT INTO responses VALUES (1, '/a', 42, 200, 0, ?, 600000, ?, 13195, ?)",
                      (now_ms() + 600_000, attributes, now_ms()))

    origin.serve("--upstream", upstream.url)
    start_gateway(client)
    response = fetch(client, "/a")
    assert (response.status, response.body) == (200, CONTENT)
    assert (response.headers["Content-Type"], response.headers["ETag"]) == ("text/x-stored", '"1"')
    assert not upstream.requests


def test_an_index_of_an_unknown_version_is_left_alone(network):
    origin = network.host("origin")
    directory = site_directory(origin, "http://127.0.0.1")
    files = {"index-2.sqlite": b"later", "body-42": CONTENT}
    write_tree(directory, files)
    refusal = origin.wayside("serve", "--upstream", "http://127.0.0.1", status=1, timeout_s=10)
    assert "index-2.sqlite" in refusal.stderr and "Upgrade" in refusal.stderr
    assert read_tree(directory) == files


def test_the_disk_tier_with_its_weights(network, tmp_path):
    store = shutil.copytree(ROOT / "tests/unit/disk/fixtures/version-1", tmp_path / "store")
    site = Site(network, store, "disk_size = 64M\npolicy = acme")
    site.wait_for_disk(recovering=0, objects=8)
    experts = site.appliance.request("experts")["experts"]
    weights = {expert["name"]: expert["weight"] for expert in experts}
    assert weights["lru"] / weights["gdsf"] == pytest.approx(3, rel=0.05)
