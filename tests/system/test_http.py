"""HTTP client, `wayside gateway`, `wayside serve --upstream` and HTTP upstream, in a row."""

import base64
import concurrent.futures
import hashlib
import http.client
import json
import threading
import types

import pytest

from harness import Client, DEADLINE_S, otp, wait_until
from http_site import (GATEWAY, Upstream, ask, connect, fetch, make_certificate, page,
                       start_gateway)
from otp_files import random_bytes

BODY = random_bytes(1_000_000)
CUT_SHORT = (http.client.IncompleteRead, ConnectionResetError)


def start(network, *options, gateway=(), base=""):
    client, origin, _ = network.pair()
    upstream = Upstream(origin)
    (origin.directory / "credentials").write_text("user:secret\n")
    return types.SimpleNamespace(
        client=client, origin=origin, upstream=upstream, pages=upstream.pages,
        server=origin.serve("--upstream", upstream.url + base, *options),
        gateway=start_gateway(client, *gateway))


@pytest.fixture(scope="module")
def site(module_network):
    site = start(module_network, "--credentials", "credentials")
    yield site
    assert (site.gateway.stop(), site.server.stop()) == (0, 0)


def test_get_head_ranges_and_conditions_share_one_connection(site):
    site.pages["/file"] = page(BODY, Content_Type="text/x-test", ETag='"1"', Set_Cookie="a=b")
    connection = connect(site.client)

    def exchange(path="/file", **options):
        response = ask(connection, path, **options)
        return response.status, response.read(), response.headers

    status, body, fields = exchange(Authorization="Basic bWluZQ==", Cookie="mine")
    assert (status, body, fields["Content-Type"]) == (200, BODY, "text/x-test")
    assert "Set-Cookie" not in fields
    status, body, fields = exchange(method="HEAD")
    assert (status, body, fields["Content-Length"]) == (200, b"", "1000000")
    status, body, fields = exchange(Range="bytes=70000-299999")
    assert (status, body) == (206, BODY[70000:300000])
    assert fields["Content-Range"] == "bytes 70000-299999/1000000"
    assert exchange(Range="bytes=1000000-")[0] == 416
    assert exchange(If_None_Match='"1"')[:2] == (304, b"")
    assert exchange(If_Match='"2"')[0] == 412
    assert exchange("/absent")[:2] == (404, b"gone")
    assert exchange(method="DELETE")[0] == 405
    assert exchange("http://mirror.example/file")[1] == BODY
    [asked] = site.upstream.requests_for("/file")
    assert "Authorization" not in asked and "Cookie" not in asked


def test_empty_bodies_and_redirects(site):
    site.pages["/empty"] = page(b"")
    site.pages["/moved"] = page(b"see there", 302, Location="/empty")
    site.pages["/local"] = page(b"", 302, Location=f"file://{site.origin.directory}/credentials")
    assert [(r.status, r.body) for r in [fetch(site.client, "/moved")]] == [(200, b"")]
    assert fetch(site.client, "/local").status == 502


def test_first_bytes_come_before_the_upstream_ends_and_clients_share_its_fetch(site):
    go_on = threading.Event()

    def slowly(handler):
        handler.begin(Transfer_Encoding="chunked")
        for part in (BODY[:100], BODY[100:], b""):
            handler.wfile.write(b"%x\r\n%s\r\n" % (len(part), part))
            go_on.wait(DEADLINE_S)

    site.pages["/slow"] = slowly
    responses = [ask(connect(site.client), "/slow") for _ in range(3)]
    assert [response.read(100) for response in responses] == 3 * [BODY[:100]]
    go_on.set()
    assert [response.read() for response in responses] == 3 * [BODY[100:]]
    assert len(site.upstream.requests_for("/slow")) == 1


def test_a_response_is_revalidated_and_a_change_is_seen(site):
    site.pages["/news"] = page(b"old", ETag='"1"', Cache_Control="no-cache")
    assert [fetch(site.client, "/news").body for _ in range(2)] == [b"old", b"old"]
    assert site.upstream.requests_for("/news")[1]["If-None-Match"] == '"1"'
    site.pages["/news"] = page(b"new", ETag='"2"', Cache_Control="no-cache")
    assert fetch(site.client, "/news").body == b"new"
    date = "Mon, 01 Jan 2024 00:00:00 GMT"
    site.pages["/dated"] = page(b"dated", Last_Modified=date, Cache_Control="max-age=0")
    assert [fetch(site.client, "/dated").body for _ in range(2)] == [b"dated", b"dated"]
    assert site.upstream.requests_for("/dated")[1]["If-Modified-Since"] == date


@pytest.mark.parametrize("directive", ["private", "no-store"])
def test_what_is_private_is_marked_and_not_reused(site, directive):
    body = directive.encode()
    site.pages[f"/{directive}"] = page(body, Cache_Control=f"max-age=60, {directive}")
    assert [fetch(site.client, f"/{directive}").body for _ in range(2)] == [body, body]
    assert len(site.upstream.requests_for(f"/{directive}")) == 2
    raw = Client(site.client, site.origin.address)
    raw.request(otp.guoid_of(body))
    assert raw.receive().flags == otp.NO_CACHE


def test_the_origin_gets_a_bearer_token_and_keeps_it_from_other_hosts(site):
    storage = Upstream(site.origin)
    storage.pages["/blob"] = page(b"stored")
    challenge = f'Bearer realm="{site.upstream.url}/token",service="s",scope="repository:a:pull"'

    def guarded(respond):
        refuse = page(b"who?", 401, WWW_Authenticate=challenge)
        return lambda handler: (
            respond if handler.headers["Authorization"] == "Bearer T" else refuse)(handler)

    site.pages["/token"] = page(json.dumps({"token": "T"}).encode())
    site.pages["/v2/a/manifests/1"] = guarded(lambda h: page(h.headers["Accept"].encode())(h))
    site.pages["/v2/a/blobs/1"] = guarded(page(b"", 307, Location=f"{storage.url}/blob"))
    assert fetch(site.client, "/v2/a/manifests/1", Accept="x/one").body == b"x/one"
    assert fetch(site.client, "/v2/a/manifests/1", Accept="x/two").body == b"x/two"
    assert fetch(site.client, "/v2/a/blobs/1").body == b"stored"
    [asked] = site.upstream.requests_for("/token?service=s&scope=repository%3aa%3apull")
    assert asked["Authorization"] == "Basic " + base64.b64encode(b"user:secret").decode()
    assert "Authorization" not in storage.requests_for("/blob")[0]


def test_a_body_is_held_to_the_sha256_in_its_url(site):
    for prefix in ("/v2/b/blobs/sha256:", "/dists/by-hash/SHA256/"):
        path = prefix + hashlib.sha256(b"right").hexdigest()
        site.pages[path] = page(b"wrong")
        assert site.client.run("curl", "-sf", GATEWAY + path, status=None).returncode != 0
        site.pages[path] = page(b"right")
        assert fetch(site.client, path).body == b"right"


def test_the_gateway_checks_a_sha256_for_itself(network):
    client, origin, _ = network.pair()
    path = "by-hash/SHA256/" + hashlib.sha256(b"right").hexdigest()
    (origin.directory / path).parent.mkdir(parents=True)
    (origin.directory / path).write_bytes(BODY)
    origin.serve(origin.directory)
    start_gateway(client)
    with pytest.raises(CUT_SHORT):
        fetch(client, f"/{path}")


def test_no_text_becomes_a_header_of_its_own(site):
    site.pages["/a%0d%0aEvil:%201"] = page(b"a", Content_Type="text/plain\r\n Evil: 1")
    response = fetch(site.client, "/a%0d%0aEvil:%201")
    assert response.body == b"a" and "Evil" not in response.headers
    assert "Evil" not in site.upstream.requests[-1][1]


@pytest.mark.parametrize("framing", [{"Content_Length": len(BODY) + 1},
                                     {"Transfer_Encoding": "chunked"}])
@pytest.mark.parametrize("version", ["--http1.1", "--http1.0"])
def test_a_body_cut_short_never_looks_whole(site, tmp_path, framing, version):
    output, path = tmp_path / "out", f"/cut{version}{next(iter(framing))}"

    def cut(handler):
        handler.begin(**framing)
        handler.wfile.write(b"%x\r\n" % len(BODY) + BODY[:500_000])
        wait_until(output.exists, "the first bytes")
        handler.close_connection = True

    site.pages[path] = cut
    assert site.client.run("curl", "-sf", version, GATEWAY + path, "-o", output,
                           status=None).returncode in (18, 56)
    site.gateway.wait_for_log(f"{path}: the upstream cut the body short")


def test_a_stalled_upstream_and_an_absent_origin_are_reported(network):
    site = start(network, "--upstream-timeout", "500ms")
    release = threading.Event()
    site.pages["/mute"] = lambda handler: release.wait(DEADLINE_S)
    site.pages["/stalls"] = lambda handler: (
        handler.begin(Content_Length=10), handler.wfile.write(b"half"), release.wait(DEADLINE_S))
    response = fetch(site.client, "/mute")
    assert (response.status, response.body) == (504, b"the upstream sent nothing for 0.5 s\n")
    assert "sent nothing" in site.client.wayside("get", "otp://192.0.2.1/stalls", status=1).stderr
    assert not (site.client.directory / "stalls").exists()
    release.set()
    site.server.stop()
    response = fetch(site.client, "/mute")
    assert response.status == 504 and b"is `wayside serve` running" in response.body


def test_oversized_headers_and_too_many_connections_are_refused(network):
    site = start(network, gateway=("--max-connections", "2"))
    site.pages["/a"] = page(b"a")
    assert fetch(site.client, "/a", X_Padding="x" * 40000).status == 431
    assert fetch(site.client, "/" + "x" * 5000).status == 414
    held = [connect(site.client) for _ in range(2)]
    assert [ask(connection, "/a").read() for connection in held] == [b"a", b"a"]
    response = fetch(site.client, "/a")
    assert response.status == 503 and b"too many connections" in response.body
    held[0].close()
    wait_until(lambda: fetch(site.client, "/a").status == 200, "a free connection")


def test_a_reader_that_stops_stops_the_fetching(network):
    site = start(network)
    large = random_bytes(60_000_000)
    site.pages |= {"/large": page(large), "/other": page(BODY)}
    stopped, gone = ask(connect(site.client), "/large"), connect(site.client)
    ask(gone, "/large").close()
    gone.close()
    wait_until(lambda: fetch(site.client, "/large", Range="bytes=-1").status == 206, "the end")
    assert fetch(site.client, "/other").body == BODY
    assert site.origin.sent_bytes() < len(large) / 2
    assert stopped.read() == large


def test_the_store_is_bounded_and_outlives_a_restart(network):
    site = start(network, "--store-size", "2500K", base="/base")
    site.pages |= {f"/base/{index}": page(random_bytes(1_000_000, index)) for index in range(4)}
    site.pages["/base/huge"] = page(3 * BODY)
    for index in range(4):
        assert fetch(site.client, f"/{index}").body == random_bytes(1_000_000, index)
    assert len(list(site.origin.directory.rglob("body-*"))) == 2
    assert b"--store-size" in fetch(site.client, "/huge").body
    assert [fetch(site.client, path).status for path in ("/../x", "/%2e%2e/x")] == [400, 400]
    site.server.stop()
    site.origin.serve("--upstream", site.upstream.url + "/base")
    assert [len(fetch(site.client, f"/{index}").body) for index in (3, 0)] == 2 * [1_000_000]
    assert [len(site.upstream.requests_for(f"/base/{index}")) for index in (3, 0)] == [1, 2]


def test_many_requests_at_once(site):
    bodies = {f"/many/{index}": random_bytes(index * 2000, index) for index in range(100)}
    site.pages |= {path: page(body) for path, body in bodies.items()}
    with concurrent.futures.ThreadPoolExecutor(50) as pool:
        fetched = pool.map(lambda path: fetch(site.client, path).body, bodies)
        assert list(fetched) == list(bodies.values())


def test_certificates_are_checked(network):
    client, origin, _ = network.pair()
    certificate = make_certificate(origin.directory)
    upstream = Upstream(origin, certificate)
    upstream.pages["/a"] = page(b"a")
    server = origin.serve("--upstream", upstream.url)
    assert "certificate" in client.wayside("get", "otp://192.0.2.1/a", status=1).stderr
    server.stop()
    origin.serve("--upstream", upstream.url, "--ca-file", certificate[0])
    assert client.get("otp://192.0.2.1/a")["bytes"] == 1
