"""`wayside cluster plan`, and the simulator's experiments on clouds and partitions."""

import json

import pytest
from harness import run
from harness.programs import WAYSIDE

TIMES = """appliance,landmark,ms
192.0.2.1,paris,5
192.0.2.1,oslo,40
192.0.2.2,paris,38
192.0.2.2,oslo,3
192.0.2.3,paris,7.5
192.0.2.3,oslo,41
"""


def plan(text, *options, **keywords):
    return run(WAYSIDE, "cluster", "plan", *options, "-", input=text, **keywords)


def test_plan_groups_appliances_that_are_near_each_other():
    assert json.loads(plan(TIMES, "--json").stdout)["clouds"] == [
        {"members": ["192.0.2.1", "192.0.2.3"], "spread_ms": 2.5},
        {"members": ["192.0.2.2"], "spread_ms": 0},
    ]
    assert "peers = 192.0.2.1, 192.0.2.2, 192.0.2.3\n" in plan(TIMES, "--clouds", "1").stdout
    assert plan(TIMES, "--spread", "1ms").stdout.count("peers") == 3
    assert plan("\ufeff" + TIMES.replace("\n", "\r\n")).stdout == plan(TIMES).stdout
    assert plan(TIMES + ",,\n").stdout == plan(TIMES).stdout


@pytest.mark.parametrize("text, complaint", [
    ("", "no times"),
    ("192.0.2.4,paris,timeout\n" + TIMES, "-:1: \"timeout\" is not a time"),
    (TIMES + "192.0.2.4,paris,1\n", "192.0.2.4 has no time to oslo"),
    (TIMES + "192.0.2.4,paris,nan\n", "-:8: \"nan\" is not a time"),
    (TIMES + "192.0.2.4,paris\n", "-:8: expected APPLIANCE,LANDMARK"),
])
def test_plan_names_what_is_wrong(text, complaint):
    assert complaint in plan(text, status=1).stderr


def test_plan_measures_the_time_to_an_origin(network):
    client, origin, _ = network.pair()
    command = "cluster", "plan", "--measure", "here", origin.address
    assert "does not answer" in client.wayside(*command, status=1).stderr
    origin.serve(origin.directory)
    line = client.wayside(*command).stdout
    assert line.startswith(f"here,{origin.address},") and 0 < float(line.split(",")[2]) < 1000
    assert "peers = here\n" in plan(line).stdout


def experiment(name, directory, *options):
    output = run(WAYSIDE, "sim", "--experiment", name, "--json", "--plot", directory / "plot.svg",
                 *options, timeout_s=600).stdout
    assert "</svg>" in (directory / "plot.svg").read_text()
    return [json.loads(line) for line in output.splitlines()]


@pytest.mark.full
def test_rings_balance_the_beacon_points(tmp_path):
    heaviest = {row["ring_size"]: row["load_max_over_mean"]
                for row in experiment("cloud-balance", tmp_path) if row["sweep"] == "headline"}
    assert heaviest[10] <= 1.05 and heaviest[2] <= 1.3 < heaviest[1]


@pytest.mark.parametrize("requests", [20000, pytest.param(400000, marks=pytest.mark.full)])
def test_utility_placement_stores_less_as_updates_grow(tmp_path, requests):
    rows = experiment("cloud-placement", tmp_path, "--requests", str(requests))
    for space in "unlimited", "limited":
        ad_hoc, beacon, utility = (
            [row for row in rows if (row["space"], row["placement"]) == (space, placement)]
            for placement in ("ad-hoc", "beacon", "utility"))
        stored = [row["stored"] for row in utility]
        # A short run has too few updates at the three low rates to tell them apart.
        assert stored[4] < stored[3] < min(stored[:3]) and stored[4] < 0.9 * stored[0]
        for ours, *others in zip(utility, ad_hoc, beacon, strict=True):
            assert ours["traffic"] <= min(other["traffic"] for other in others)


def test_partitions_shorten_the_way_and_follow_their_regions_load(tmp_path):
    rows = experiment("partition-hits", tmp_path, "--requests", "120000")
    assert [row["nodes"] for row in rows] == [5, 5, 5, 10, 10, 10, 20, 20, 20]
    assert all(rows[i + 1]["hops"] < rows[i]["hops"] for i in (0, 3, 6))
    for row in experiment("partition-load", tmp_path, "--requests", "120000")[1:]:
        assert 0.6 < sum(row["served"][:3]) < 0.72
