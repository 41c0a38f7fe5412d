"""What gets installed: the packages, `meson install`, units, manual pages and completion."""

import os
import re
import shutil

import pytest

from harness.process import run
from harness.programs import BUILD, ROOT, WAYSIDE, WAYSIDED

BUILD_TIMEOUT_S = 3600
UNITS = ["waysided.service", "wayside-gateway.service", "wayside-serve.service"]
NOBODY = 65534


def start_as_the_unit_does(network, waysided, unit):
    """A bridge whose appliance is not root, and has only the unit's capabilities."""
    names = re.search(r"^AmbientCapabilities=(.*)", unit.read_text(), re.M)[1].split()
    granted = ",".join(["-all", *(f"+{name[4:].lower()}" for name in names)])
    launcher = network.directory / "launch"
    network.directory.chmod(0o755)
    program = shutil.copy(waysided, network.directory)
    launcher.write_text(
        f"#!/bin/sh\nRUNTIME_DIRECTORY=$PWD exec setpriv --reuid {NOBODY} --regid {NOBODY} "
        f"--clear-groups --no-new-privs --inh-caps {granted} --ambient-caps {granted} "
        f'--bounding-set {granted} {program} "$@"\n')
    launcher.chmod(0o755)
    bridge = network.bridge(program=launcher, start=False)
    os.chown(bridge.appliance.host.directory, NOBODY, NOBODY)
    bridge.appliance.start()
    return bridge


def do_the_main_job(bridge, wayside):
    content = os.urandom(1 << 20)
    site = bridge.origin.directory / "site"
    site.mkdir()
    (site / "file").write_bytes(content)
    bridge.origin.start_server(wayside, "serve", site, port=9620, protocol="udp")
    for name in ("first", "second"):
        bridge.client.run(wayside, "get", f"otp://{bridge.origin.address}/file", "-o", name)
        assert (bridge.client.directory / name).read_bytes() == content
        bridge.appliance.wait_for(cached_bytes=len(content))
    assert bridge.appliance.stats()["hit_bytes"] >= 0.99 * len(content)


def test_the_capabilities_of_the_unit_are_enough(network):
    bridge = start_as_the_unit_does(network, WAYSIDED, BUILD / "config/waysided.service")
    ports = bridge.appliance.json("port", "list")["ports"]
    assert {port["driver"] for port in ports} == {"net_af_xdp"}
    do_the_main_job(bridge, WAYSIDE)


def test_systemd_finds_the_units_valid_and_confined(tmp_path):
    for name in UNITS:
        text = (BUILD / "config" / name).read_text()
        (tmp_path / name).write_text(re.sub(r"=/\S+/s?bin/", f"={BUILD}/", text))
    paths = [tmp_path / name for name in UNITS]
    assert run("systemd-analyze", "verify", "--man=no", *paths).stderr == ""
    run("systemd-analyze", "security", "--offline=yes", "--threshold=45", *paths)


@pytest.mark.parametrize("page, phrase", [
    ("wayside.1", "wayside cache purge [--json] --all"),
    ("waysided.8", "--check"),
    ("wayside.conf.5", "Default: 256M."),
])
def test_the_manual_pages_render(page, phrase):
    shown = run("man", "--warnings", "--local-file", BUILD / "config" / page,
                env=os.environ | {"MANWIDTH": "500", "LC_ALL": "C"})
    assert phrase in shown.stdout and shown.stderr == ""


@pytest.mark.parametrize("line, expected", [
    (f"{WAYSIDE} ca", ["cache", "capture"]),
    (f"{WAYSIDE} -s path cache p", ["purge"]),
    (f"{WAYSIDE} cache purge --a", ["--all"]),
    (f"{WAYSIDE} serve .", []),
    (f"{WAYSIDED} --che", ["--check"]),
], ids=["noun", "verb", "option", "file", "waysided"])
def test_completion(line, expected):
    script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _wayside; echo "${COMPREPLY[@]}"')
    completion = ROOT / "config/completion/wayside.bash"
    assert run("bash", "-c", script, completion, *line.split()).stdout.split() == expected


def test_every_listed_command_has_help_for_the_manual():
    commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", run(WAYSIDE, "--help").stdout, re.M)
    assert "cache purge" in commands
    for words in commands:
        assert f"wayside {words}" in run(WAYSIDE, *words.split(), "--help").stdout


def test_both_programs_have_the_version_of_the_packages():
    version = re.match(r"wayside \((.*)\)", (ROOT / "debian/changelog").read_text())[1]
    for program in (WAYSIDE, WAYSIDED):
        assert run(program, "--version").stdout.split()[:2] == [program.name, version]


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", "--quiet", ROOT, tmp_path / "wayside")
    return tmp_path / "wayside"


@pytest.mark.full
def test_the_packages_pass_lintian_and_do_the_main_job(clone, network):
    run("dpkg-buildpackage", "--build=binary", "--no-sign", cwd=clone, timeout_s=BUILD_TIMEOUT_S)
    shutil.rmtree(clone)
    run("lintian", "--fail-on", "error", *clone.parent.glob("*.changes"), timeout_s=BUILD_TIMEOUT_S)
    packages = {path.name.split("_")[0]: path for path in clone.parent.glob("*.deb")}
    for name in ("wayside", "libwayside0"):
        assert not re.search("librte|dpdk", run("dpkg-deb", "-f", packages[name], "Depends").stdout)
    root = network.directory / "root"
    for name in ("wayside", "waysided"):
        run("dpkg-deb", "--extract", packages[name], root)
    bridge = start_as_the_unit_does(network, root / "usr/sbin/waysided",
                                    root / "lib/systemd/system/waysided.service")
    do_the_main_job(bridge, root / "usr/bin/wayside")


@pytest.mark.full
def test_meson_install_does_the_main_job(clone, network):
    prefix = network.directory / "prefix"
    run("meson", "setup", "build", "--prefix", prefix, "-Dtests=disabled", cwd=clone,
        timeout_s=BUILD_TIMEOUT_S)
    run("meson", "install", "-C", "build", cwd=clone, timeout_s=BUILD_TIMEOUT_S)
    shutil.rmtree(clone)
    do_the_main_job(network.bridge(program=prefix / "sbin/waysided"), prefix / "bin/wayside")
