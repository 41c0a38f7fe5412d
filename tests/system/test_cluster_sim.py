"""The simulated cluster, and the checks on a cluster's configuration. No appliance runs."""

import json
import random
import re

import pytest

from harness import ROOT, WAYSIDE, WAYSIDED, run


def simulate(*arguments):
    output = run(WAYSIDE, "sim", "--json", *arguments, timeout_s=900).stdout
    return [json.loads(line) for line in output.splitlines()]


def compare(experiment, tmp_path):
    plot = tmp_path / "plot.svg"
    rows = simulate("--experiment", experiment, "--requests", 400_000, "--plot", plot)
    assert "carp-owner" in plot.read_text()
    assert [row["scheme"] for row in rows] == ["adc", "carp-all", "carp-owner"]
    return rows


def test_adc_spreads_a_hot_spot(tmp_path):
    adc, *hashing = compare("adc-hotspot", tmp_path)
    assert adc["miss_ratio"] < 0.10
    for other in hashing:
        assert other["miss_ratio"] > 0.80
        assert adc["hops"] < other["hops"] and adc["load_cv"] < other["load_cv"]


def test_adc_keeps_up_with_hashing_on_zipf(tmp_path):
    adc, _, owner = compare("adc-zipf", tmp_path)
    assert adc["miss_ratio"] < owner["miss_ratio"] + 0.03
    assert adc["load_cv"] < owner["load_cv"]


@pytest.mark.parametrize("experiment, runs", [("adc-polygraph", 4), ("adc-tables", 18),
                                              ("adc-scale", 10)])
def test_long_experiments_can_be_cut_short(tmp_path, experiment, runs):
    plot = tmp_path / "plot.svg"
    rows = simulate("--experiment", experiment, "--requests", 4000, "--plot", plot)
    assert len(rows) == runs and all(2 <= row["hops"] <= 12 for row in rows)
    assert "</svg>" in plot.read_text()


@pytest.fixture
def on_trace(tmp_path):
    generator = random.Random(1)
    trace = tmp_path / "trace.txt"
    trace.write_text("".join(f"{generator.randrange(250)}\n" for _ in range(20_000)))
    return ["--trace", trace, "--object-size", "1K", "--cache-size", "100K", "--nodes", 4]


def test_nodes_fail_and_join(on_trace):
    def late_run(*changes):
        settings = [word for change in ("warmup=15000", *changes) for word in ("--set", change)]
        return simulate(*on_trace, "--scheme", "carp-owner", *settings)[0]

    assert late_run()["miss_ratio"] == 0
    assert late_run("fail=1@5000", "fail=2@5000")["miss_ratio"] > 0.15
    assert late_run("fail=1@5000", "fail=2@5000", "join=1@8000", "join=4@8000")["miss_ratio"] == 0
    assert late_run("fail=1@16000")["timeouts"] > 0


@pytest.mark.parametrize("arguments, complaint", [
    (["--scheme", "carp"], "carp-owner"),
    (["--scheme", "carp-all", "--set", "hop_limit=2"], "hop_limit"),
    (["--scheme", "adc", "--set", "stability=nan"], "from 0 to 1"),
    (["--scheme", "adc", "--set", "fail=9@1"], "fail=9@1"),
    (["--scheme", "adc", "--set", "join=1"], "NODE@REQUEST"),
    (["--scheme", "adc", "--set", "join=1@5"], "it is running"),
    (["--scheme", "adc", "--set", "warmup=20000"], "leaves none"),
])
def test_wrong_options_are_named(on_trace, arguments, complaint):
    assert complaint in run(WAYSIDE, "sim", *on_trace, *arguments, status=2).stderr


def check(tmp_path, change, *arguments, **options):
    (tmp_path / "good.key").write_bytes(bytes(16))
    keys = {"scheme": "adc", "self": "192.0.2.1", "peers": "192.0.2.2, members.test",
            "key_file": "good.key"} | change
    config = tmp_path / "wayside.conf"
    config.write_text("[appliance]\nhugepages = off\n"
                      "[port.lan]\ndevice = net_null0\nrole = clients\n"
                      "[port.wan]\ndevice = net_null1\nrole = uplink\naddress = 192.0.2.1/24\n"
                      "[cluster]\n" + "".join(f"{key} = {text}\n" for key, text in keys.items()))
    return run(WAYSIDED, "-c", config, "--check", *arguments, **options)


@pytest.mark.parametrize("change, complaint", [
    ({}, None),
    ({"scheme": "carp"}, "carp-owner"),
    ({"self": "192.0.2.9"}, "no port has this address"),
    ({"peers": "192.0.2.300"}, "neither an address nor a DNS name"),
    ({"peers": "2001:db8::1"}, "different IP versions"),
    ({"key_file": ""}, "also needs `key_file`"),
    ({"key_file": "absent"}, "cannot read the key"),
    ({"accept_key_file": "short.key"}, "too short"),
    ({"hop_limit": "99"}, "[cluster] hop_limit = 99: `99`"),
    ({"ring_size": "2"}, "adc has no such setting"),
])
def test_configuration_is_checked(tmp_path, change, complaint):
    (tmp_path / "short.key").write_bytes(bytes(15))
    result = check(tmp_path, change, status=2 if complaint else 0)
    assert complaint in result.stderr if complaint else "cluster: adc" in result.stdout


@pytest.mark.parametrize("scheme", ["adc", "cloud", "partition"])
def test_the_check_shows_the_memory_of_the_tables(tmp_path, scheme):
    def tables_mib(memory):
        report = check(tmp_path, {"scheme": scheme}, "--set", f"cache.memory={memory}").stdout
        return float(re.search(r"the scheme's tables: at most (\S+) MiB", report)[1])

    assert tables_mib("1M") < tables_mib("32M")


@pytest.mark.parametrize("name", ["cluster-adc.conf", "cluster-carp.conf"])
def test_the_examples_are_valid(network, name):
    host = network.host("machine")
    host.ip("link add eth1 type veth peer name eth2")
    (host.directory / "cluster.key").write_bytes(bytes(32))
    assert "cluster: " in host.run(WAYSIDED, "-c", ROOT / "config/examples" / name, "--check",
                                   "--set", "cluster.key_file=cluster.key").stdout
