"""The commands that look at a running appliance, and the socket behind them."""

import json
import re
import socket
import stat

import pytest

from harness import Client, Origin
from harness.process import run
from harness.programs import WAYSIDE


@pytest.fixture(scope="module")
def site(module_network):
    bridge = module_network.bridge()
    return bridge.appliance, Origin(bridge.origin), Client(bridge.client, bridge.origin.address)


@pytest.fixture
def appliance(site):
    site[0].request("cache purge", all=True)
    return site[0]


def load(site, count):
    """Returns the GUOIDs, as text, of that many newly cached objects."""
    appliance, origin, client = site
    guoids = [origin.add(b"object %5d" % number) for number in range(count)]
    for start in range(0, count, 50):
        batch = [client.request(guoid) for guoid in guoids[start:start + 50]]
        assert all(client.receive() for _ in batch)
    appliance.wait_for(objects=count)
    return [guoid.hex() for guoid in guoids]


def test_stats_for_people_and_for_programs(site, appliance):
    site[2].fetch(bytes.fromhex(load(site, 1)[0]))
    stats = appliance.json("stats")
    for name in ("requests hits misses collapsed hit_bytes miss_bytes objects cached_bytes "
                 "hash_mismatches disk_hits peer_hits").split():
        assert isinstance(stats[name], int)
    assert [port["name"] for port in stats["ports"]] == ["lan", "wan"]
    text = appliance.wayside("stats").stdout
    assert re.search(rf"^hits +{stats['hits']}$", text, re.M)
    assert re.search(r"^cached_bytes +12 B$", text, re.M)


def test_a_long_list_comes_in_pages_and_is_printed_whole(site, appliance):
    guoids = load(site, 2100)
    assert "next" in appliance.request("cache list")
    listed = appliance.json("cache", "list")
    assert sorted(item["guoid"] for item in listed["objects"]) == sorted(guoids)
    assert "next" not in listed


def test_purging_one_and_all(site, appliance):
    first, second, _ = load(site, 3)
    assert appliance.wayside("cache", "purge", first.upper()).stdout == "Purged 1 object.\n"
    listed = appliance.wayside("cache", "list").stdout
    assert first not in listed and re.search(rf"^{second} +12$", listed, re.M)
    assert appliance.json("cache", "purge", "--all")["purged"] == 2


def test_ports_and_experts(appliance):
    assert re.search(r"^lan +clients +up +\w*af_\w+ +[0-9A-Fa-f:]{17} +1500 ",
                     appliance.wayside("port", "list").stdout, re.M)
    experts = appliance.json("experts")["experts"]
    assert sum(expert["weight"] for expert in experts) == pytest.approx(1, abs=0.001)
    assert re.search(r"^lru( +[\d.]+%){3}$", appliance.wayside("experts").stdout, re.M)


def test_trace_tells_of_a_hit(site, appliance):
    guoid = load(site, 1)[0]
    trace = appliance.host.start(WAYSIDE, "-s", appliance.socket_path, "trace", "5")
    while trace.running:
        site[2].fetch(bytes.fromhex(guoid))
    assert re.search(rf"^lan .* 192\.0\.2\.101\b.*{guoid} +hit ", trace.wait(), re.M)
    assert "packets came in time" in appliance.wayside("trace", "999", "--wait", "50ms").stderr


def test_reload_applies_the_file_or_says_why_not(site, appliance):
    guoid, original = bytes.fromhex(load(site, 1)[0]), appliance.config
    appliance.configure(original + "[cache]\nallow = 198.51.100.0/24\nmemory = 1G\n")
    assert re.search(r"wayside.conf:\d+: \[cache\] memory = 1G: changing this takes a restart",
                     appliance.wayside("reload", status=1).stderr)
    assert site[2].fetch(guoid).from_cache
    appliance.configure(original + "[cache]\nallow = 198.51.100.0/24\n")
    appliance.wayside("reload")
    assert not site[2].fetch(guoid).from_cache
    appliance.configure(original)
    assert "error" not in appliance.json("reload")


def test_the_socket_is_private_and_outlasts_rude_clients(site, appliance):
    assert stat.S_IMODE(appliance.socket_path.stat().st_mode) == 0o600
    rude = [socket.socket(socket.AF_UNIX) for _ in range(100)]
    habits = [b"{"] * 18 + [b'{"command": "stats"}\n' * 3000, b"\xff" * 140000]
    for client, sent in zip(rude, habits * 5):
        client.connect(str(appliance.socket_path))
        client.send(sent, socket.MSG_DONTWAIT)
    assert site[2].fetch(bytes.fromhex(load(site, 1)[0])).from_cache
    for client in rude:
        client.close()


def test_a_second_appliance_leaves_the_first_alone(appliance):
    second = appliance.host.run(*appliance.process.popen.args[4:], status=1)
    assert "another appliance is running" in second.stderr
    assert "hits" in json.loads(appliance.wayside("stats", "--json").stdout)


@pytest.mark.parametrize("arguments, status, cause", [
    ("stats", 1, "no appliance is running at"),
    ("stats --jsno", 2, "did you mean --json?"),
    ("stats --json=1", 2, "--json takes no value"),
    ("stats -x", 2, "there is no option -x"),
    ("experts lru", 2, "`lru` is one argument too many"),
    ("cache purge", 2, "either one GUOID or --all"),
    ("cache purge 12ab", 2, "`12ab` is not a GUOID"),
    ("trace 0", 2, "from 1 to"),
    ("trace 1 --wait", 2, "--wait needs a value"),
    ("top -i 0", 2, "from 50ms"),
    ("capture udp prot 1", 2, "the filter: "),
])
def test_a_mistake_gets_its_cause(tmp_path, arguments, status, cause):
    result = run(WAYSIDE, "-s", tmp_path / "none", *arguments.split(), status=status)
    assert cause in result.stderr and not result.stdout
