"""`wayside get` from an independent origin, which sometimes lies."""

import os

import pytest

from harness import otp
from otp_files import (DIRECTORY, FILE, LINK, SUBDIRECTORY, NamedOrigin, listing, manifest,
                       random_bytes, reference)

URL = "otp://192.0.2.1/x"
PIECE = random_bytes(5000)


@pytest.fixture(scope="module")
def pair(module_network):
    client, origin, _ = module_network.pair()
    return client, NamedOrigin(origin)


@pytest.fixture
def origin(pair):
    pair[1].requests.clear()
    pair[1].spoil = lambda request, replies: replies
    return pair[1]


@pytest.fixture
def get(pair, origin, tmp_path):
    def run_get(status=0):
        return pair[0].wayside("get", URL, "-o", tmp_path / "out", "--key", origin.key.hex(),
                               status=status).stderr
    return run_get


def test_the_specified_formats_are_read(origin, get, tmp_path):
    file = origin.add(manifest(origin.add(PIECE), origin.add(b"end")), height=1, size=5003)
    origin.publish("/x", origin.add(listing((SUBDIRECTORY, 0, b"d", b""), (FILE, 1, b"f", file))),
                   DIRECTORY)
    get()
    assert (tmp_path / "out/d/f").read_bytes() == PIECE + b"end"


def test_a_later_format_is_refused(origin, get, tmp_path):
    pieces = manifest(origin.add(PIECE), origin.add(PIECE)).replace(b"OTPM\1", b"OTPM\2")
    origin.publish("/x", origin.add(pieces, height=1, size=10000))
    assert "not a manifest of format 1" in get(1)
    origin.publish("/x", origin.add(listing().replace(b"OTPD\1", b"OTPD\2")), DIRECTORY)
    assert "listing is not of format 1" in get(1)
    origin.record = b"\2" + origin.record[1:]
    assert "format 2, which needs a newer Wayside" in get(1)
    assert not os.listdir(tmp_path)


def flip(replies):
    return [reply._replace(payload=bytes(len(reply.payload))) for reply in replies]


def test_wrong_bytes_are_asked_for_again_with_no_cache(origin, get, tmp_path):
    origin.publish("/x", origin.add(PIECE))
    origin.spoil = lambda request, replies: (
        replies if request.flags & otp.NO_CACHE else flip(replies))
    get()
    assert (tmp_path / "out").read_bytes() == PIECE


def test_wrong_bytes_are_never_written(origin, get, tmp_path):
    origin.publish("/x", origin.add(PIECE))
    origin.spoil = lambda request, replies: flip(replies)
    assert "do not match" in get(1)
    assert not os.listdir(tmp_path)


def test_a_forged_expired_or_misplaced_record_is_refused(origin, get):
    origin.publish("/x", origin.add(PIECE), lifetime_s=-3600)
    assert "expired" in get(1)
    origin.publish("/y", origin.add(PIECE))
    assert "another name" in get(1)
    origin.publish("/x", origin.add(PIECE))
    origin.record = origin.record[:-1] + bytes([origin.record[-1] ^ 1])
    assert "signature" in get(1)
    assert not origin.requests


@pytest.mark.parametrize("height, size, flags, complaint", [
    (7, 10000, 0, "levels deep"), (6, 1 << 60, 0, "the limit is"), (6, 1 << 47, 0, "free"),
    (1, 1 << 30, DIRECTORY, "over the limit"), (1, 9999, 0, "does not expand"),
])
def test_an_absurd_manifest_is_refused_at_once(origin, get, tmp_path, height, size, flags,
                                               complaint):
    pieces = manifest(origin.add(PIECE), origin.add(PIECE))
    origin.publish("/x", origin.add(pieces, height=height, size=size), flags)
    assert complaint in get(1)
    assert {request.guoid for request in origin.requests} <= {otp.guoid_of(pieces)}
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("entries", [
    [(FILE, 0, b"../escaped", reference(PIECE))],
    [(SUBDIRECTORY, 0, b"..", b""), (FILE, 1, b"escaped", reference(PIECE))],
    [(LINK, 0, b"a", b".."), (FILE, 1, b"escaped", reference(PIECE))],
    [(LINK, 0, b"a", b"."), (LINK, 0, b"b", b"a/..")],
    [(LINK, 0, b"a", b"."), (SUBDIRECTORY, 0, b"a", b"")],
])
def test_a_listing_cannot_lead_outside_the_output(origin, get, tmp_path, entries):
    origin.add(PIECE)
    origin.publish("/x", origin.add(listing(*entries)), DIRECTORY)
    assert "listing" in get(1)
    assert not os.listdir(tmp_path)


def test_a_link_in_the_output_is_not_followed(origin, get, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/d").symlink_to(tmp_path)
    entries = (SUBDIRECTORY, 0, b"d", b""), (FILE, 1, b"escaped", origin.add(PIECE))
    origin.publish("/x", origin.add(listing(*entries)), DIRECTORY)
    assert "cannot write" in get(1)
    assert os.listdir(tmp_path) == ["out"]
