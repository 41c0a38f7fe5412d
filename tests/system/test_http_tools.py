"""Real curl, apt and skopeo, through gateway, appliance and origin."""

import contextlib
import gzip
import hashlib
import io
import json
import sys
import tarfile

import pytest

from harness import run, wait_until
from http_site import GATEWAY, GATEWAY_PORT, Upstream, fetch, page, start_gateway
from otp_files import random_bytes, read_tree, write_tree

SIZE = 4_000_000


@pytest.fixture(scope="module")
def module_bridge(module_network):
    return module_network.bridge(clients=2)


@pytest.fixture
def bridge(module_bridge):
    """One appliance for all; each test has its own origin and gateways."""
    hosts = [module_bridge.origin, *module_bridge.clients]
    for host in module_bridge.clients:
        start_gateway(host)
    yield module_bridge
    for process in [process for host in hosts for process in host.processes]:
        process.stop()


def assert_second_host_hits(bridge, pull):
    """Everything that the origin sends for the second host counts as missed, headers too."""
    cached = bridge.appliance.stats()["cached_bytes"]
    pull(bridge.clients[0])
    bridge.appliance.wait_for(cached_bytes=cached + SIZE * 0.97)
    sent, hit = bridge.uplink_bytes(), bridge.appliance.stats()["hit_bytes"]
    pull(bridge.clients[1])
    print("share that crossed the uplink:", (bridge.uplink_bytes() - sent) / SIZE)
    assert bridge.uplink_bytes() - sent <= 0.05 * SIZE
    bridge.appliance.wait_for(hit_bytes=hit + 0.95 * SIZE)


def serve_files(origin, top):
    origin.start_server(sys.executable, "-m", "http.server", "-b", "127.0.0.1", "-d", top, 8000,
                        port=8000)
    origin.serve("--upstream", "http://127.0.0.1:8000")


def test_curl(bridge):
    content = random_bytes(SIZE, 1)
    serve_files(bridge.origin, write_tree(bridge.origin.directory / "www", {"file": content}))

    def pull(host):
        assert host.run("curl", "-sSf", f"{GATEWAY}/file", text=False).stdout == content

    assert_second_host_hits(bridge, pull)


def build_repository(top):
    control = b"Package: sample\nVersion: 1\nArchitecture: all\nMaintainer: tests\nDescription: x\n"
    write_tree(top / "source", {"DEBIAN/control": control, "data": random_bytes(SIZE, 2)})
    run("dpkg-deb", "-Znone", "--build", "source", "sample_1_all.deb", cwd=top)
    packages = run("apt-ftparchive", "packages", ".", cwd=top).stdout.encode()
    index = "dists/test/main/binary-all"
    write_tree(top, {f"{index}/Packages": packages})
    release = run("apt-ftparchive", "release", "dists/test", cwd=top).stdout
    (top / index / "Packages").unlink()
    write_tree(top, {
        "dists/test/Release": b"Acquire-By-Hash: yes\nSuite: test\n" + release.encode(),
        f"{index}/by-hash/SHA256/{hashlib.sha256(packages).hexdigest()}": packages,
        f"{index}/by-hash/SHA512/{hashlib.sha512(packages).hexdigest()}": packages})
    return (top / "sample_1_all.deb").read_bytes()


def test_apt(bridge):
    package = build_repository(bridge.origin.directory / "repository")
    serve_files(bridge.origin, "repository")

    def pull(host):
        root = write_tree(host.directory / "apt", {
            "etc/apt/sources.list": f"deb [trusted=yes arch=all] {GATEWAY} test main\n".encode(),
            "var/lib/dpkg/status": b"", "var/lib/apt/lists/partial/keep": b"",
            "var/cache/apt/archives/partial/keep": b""})
        (root / "apt.conf").write_text(f'Dir "{root}"; APT::Sandbox::User "root";\n')
        for words in ["update", "--error-on=any"], ["download", "sample"]:
            host.run("apt-get", *words, env={"APT_CONFIG": str(root / "apt.conf")})
        assert (host.directory / "sample_1_all.deb").read_bytes() == package

    assert_second_host_hits(bridge, pull)


def build_image(top):
    """An OCI layout with one layer, whose bytes are returned."""
    def blob(kind, content):
        digest = hashlib.sha256(content).hexdigest()
        write_tree(top, {f"blobs/sha256/{digest}": content})
        return {"mediaType": f"application/vnd.oci.image.{kind}", "digest": f"sha256:{digest}",
                "size": len(content)}

    archive, member = io.BytesIO(), tarfile.TarInfo("data")
    member.size = SIZE
    with contextlib.closing(tarfile.open(fileobj=archive, mode="w")) as tar:
        tar.addfile(member, io.BytesIO(random_bytes(SIZE, 3)))
    layer = gzip.compress(archive.getvalue(), 1)
    config = {"architecture": "amd64", "os": "linux", "rootfs": {
        "type": "layers", "diff_ids": [f"sha256:{hashlib.sha256(archive.getvalue()).hexdigest()}"]}}
    manifest = {"schemaVersion": 2, "config": blob("config.v1+json", json.dumps(config).encode()),
                "layers": [blob("layer.v1.tar+gzip", layer)]}
    index = {"schemaVersion": 2,
             "manifests": [blob("manifest.v1+json", json.dumps(manifest).encode())]}
    write_tree(top, {"index.json": json.dumps(index).encode(),
                     "oci-layout": b'{"imageLayoutVersion": "1.0.0"}'})
    return layer


def test_skopeo(bridge):
    origin, copy = bridge.origin, ("skopeo", "--insecure-policy", "copy", "--quiet")
    layer = build_image(origin.directory / "image")
    (origin.directory / "registry.yml").write_text(json.dumps({
        "version": "0.1", "log": {"level": "error"}, "http": {"addr": "127.0.0.1:5000"},
        "storage": {"filesystem": {"rootdirectory": str(origin.directory / "registry")}}}))
    origin.start_server("docker-registry", "serve", "registry.yml", port=5000)
    origin.run(*copy, "--dest-tls-verify=false", "oci:image", "docker://127.0.0.1:5000/sample:1")
    origin.serve("--upstream", "http://127.0.0.1:5000")

    def pull(host):
        host.run(*copy, "--src-tls-verify=false", f"docker://127.0.0.1:{GATEWAY_PORT}/sample:1",
                 "dir:pulled")
        assert layer in read_tree(host.directory / "pulled").values()

    assert_second_host_hits(bridge, pull)


def test_a_change_upstream_is_seen_once_the_lifetime_ends(bridge):
    upstream = Upstream(bridge.origin)
    bridge.origin.serve("--upstream", upstream.url)
    lifetimes = {"/brief": "max-age=1", "/lasting": "max-age=600"}
    for version in b"old", b"new":
        upstream.pages |= {path: page(version, Cache_Control=lifetime)
                           for path, lifetime in lifetimes.items()}
        wait_until(lambda: all(fetch(host, "/brief").body == version for host in bridge.clients),
                   f"the {version.decode()} version")
        assert fetch(bridge.client, "/lasting").body == b"old"


@pytest.mark.full
def test_five_gigabytes_pass_in_bounded_memory(network):
    bridge, size = network.bridge(), 5_000_000_000
    upstream, block, digest = Upstream(bridge.origin), random_bytes(1_000_000), hashlib.sha256()

    def send(handler):
        handler.begin(Content_Length=size)
        for index in range(size // len(block)):
            varied = block.translate(random_bytes(256, index))
            digest.update(varied)
            handler.wfile.write(varied)

    upstream.pages["/huge"] = send
    processes = bridge.origin.serve("--upstream", upstream.url), start_gateway(bridge.client)
    received = bridge.client.run("sh", "-c", f"curl -sSf {GATEWAY}/huge | openssl dgst -sha256",
                                 timeout_s=900).stdout
    assert digest.hexdigest() in received
    peaks = [process.memory_bytes("VmHWM") for process in processes]
    print("peak memory of origin and gateway:", peaks)
    assert max(peaks) < 200e6
