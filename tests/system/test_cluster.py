"""Appliances that cooperate, with real traffic between them."""

import json
import os
import random
import signal
import threading

import pytest

from cluster_site import Site, counters, reconfigure, wait_for_members
from harness import WAYSIDE, WAYSIDED, Faults, run, wait_until

# On a busy machine, a member that is merely slow must not be given up on.
PATIENT = "timeout = 3s\nprobe_interval = 1s"
HUNDRED_OBJECTS = "memory = 100K\npolicy = lru"


def uniform(generator, members, guoids, count):
    return [(generator.choice(members), generator.choice(guoids)) for _ in range(count)]


@pytest.mark.parametrize("scheme, mode, ipv6, copies", [
    ("carp-owner", "router", True, (1, 1)),
    pytest.param("carp-all", "bridge", False, (1.1, 2), marks=pytest.mark.full),
    pytest.param("carp-owner", "router", False, (1, 1), marks=pytest.mark.full),
    pytest.param("carp-all", "bridge", True, (1.1, 2), marks=pytest.mark.full),
])
def test_a_file_leaves_the_origin_once(network, scheme, mode, ipv6, copies):
    site = Site(network, mode, ipv6).start(2, scheme=scheme, cluster=PATIENT, workers=2)
    content = os.urandom(2 << 20)
    (site.origin_host.directory / "served").mkdir()
    (site.origin_host.directory / "served/file").write_bytes(content)
    site.origin_host.serve("served", "--listen", "[::]:9620")
    url = f"otp://{f'[{site.address(1)}]' if ipv6 else site.address(1)}/file"

    def stored():
        return sum(member.stats()["cached_bytes"] for member in site.members) / len(content)

    site.client_hosts[0].get(url, "-o", "copy")
    assert site.members[0].stats()["miss_bytes"] > 0.9 * len(content)
    assert counters(site.members[1])["origin_fetches"] > 0
    wait_until(lambda: stored() >= copies[0], "the objects to be stored")
    assert stored() < copies[1] + 0.05

    before = site.origin_host.sent_bytes()
    site.client_hosts[1].get(url, "-o", "copy")
    assert site.origin_host.sent_bytes() - before < len(content) / 50
    assert site.members[1].stats()["peer_hits"] > 0
    for host in site.client_hosts:
        assert (host.directory / "copy").read_bytes() == content


@pytest.mark.parametrize("scheme", ["adc", pytest.param("carp-all", marks=pytest.mark.full),
                                    pytest.param("carp-owner", marks=pytest.mark.full)])
def test_five_members_match_the_simulator(network, scheme):
    site = Site(network).start(5, scheme=scheme, cluster=PATIENT, cache=HUNDRED_OBJECTS)
    guoids = site.serve(300)
    requests = uniform(random.Random(1), range(5), guoids, 6000)
    trace = network.directory / "trace.csv"
    trace.write_text("id,size,node\n" + "".join(f"{guoid.hex()},1024,{member}\n"
                                                for member, guoid in requests))
    simulated = json.loads(run(
        WAYSIDE, "sim", "--trace", trace, "--client-column", "node", "--cache-size", "100K",
        "--nodes", 5, "--scheme", scheme, "--json").stdout)

    live = site.hit_rate(requests)
    print(f"{scheme}: live {live:.3f}, simulated {1 - simulated['miss_ratio']:.3f}")
    assert live == pytest.approx(1 - simulated["miss_ratio"], abs=0.05)
    assert live > 0.6  # Alone, a member would reach a third.
    answered = sum(member.stats()["hits"] + member.stats()["peer_hits"] for member in site.members)
    assert answered / len(requests) == pytest.approx(live, abs=0.02)
    if scheme == "adc":
        assert site.total("fetches_sent_by_workers") > 500
        assert site.total("loops") > 0
        check_commands(site.members[0], site)


def check_commands(member, site):
    status = member.json("cluster", "status")
    assert status["scheme"] == "adc"
    assert [(row["address"], row["state"], row["self"]) for row in status["members"]] == [
        (site.address(11 + index), "up", index == 0) for index in range(5)]
    assert site.address(15) in member.wayside("cluster", "status").stdout
    stats = member.stats()
    served = stats["requests"] + stats["cluster"]["fetches_received"]
    wait_until(lambda: member.json("cluster", "status")["members"][0]["requests"] == served,
               "its own row to count clients' requests and peers' alike")
    tables = member.json("cluster", "map", "7")
    assert tables["caching_entries"] == member.stats()["objects"]
    assert len(tables["caching"]) == len(tables["multiple"]) == 7
    assert "LOCATION" in member.wayside("cluster", "map").stdout
    assert "ROWS" in member.wayside("cluster", "map", "many", status=2).stderr


class Load:
    """Fetches through some members without pause. Any failed fetch fails the test."""

    def __init__(self, site, guoids, members):
        self.site, self.guoids, self.members = site, guoids, members
        self.generator = random.Random(2)

    def round(self):
        return self.site.hit_rate(uniform(self.generator, self.members, self.guoids, 300))

    def reach(self, hit_rate):
        wait_until(lambda: self.round() >= hit_rate, f"a hit rate of {hit_rate}", 90)

    def during(self, action):
        """Runs the action once this round's requests have begun to arrive."""
        member = self.site.members[self.members[0]]
        begun = member.stats()["requests"] + 10
        actor = threading.Thread(target=lambda: (member.wait_for(requests=begun), action()))
        actor.start()
        while actor.is_alive():
            self.round()


def set_isolated(site, indices, state):
    """Isolated ports of a switch reach the origin, but not each other."""
    for index in indices:
        site.switch.run("bridge", "link", "set", "dev", site.uplinks[index].ends[0][1],
                        "isolated", state)


@pytest.mark.parametrize("scheme", ["adc", pytest.param("carp-owner", marks=pytest.mark.full)])
def test_no_fetch_fails_as_members_die_part_and_join(network, scheme):
    options = {"scheme": scheme, "cache": HUNDRED_OBJECTS, "cluster": "probe_interval = 100ms"}
    site = Site(network).start(3, **options)
    load = Load(site, site.serve(150), [0, 1])
    # Alone, a member reaches 0.67.
    together = 0.8
    load.reach(together)

    load.during(site.members[2].kill)
    wait_for_members(site.members[:2], 2)
    assert site.total("timeouts") > 0
    load.reach(together)

    load.during(lambda: set_isolated(site, [0, 1], "on"))
    wait_for_members(site.members[:2], 1)
    load.reach(0.6)
    load.during(lambda: set_isolated(site, [0, 1], "off"))
    wait_for_members(site.members[:2], 2)
    load.reach(together)

    def join():
        site.add(site.peers(4), **options).wait_ready()
        for member in site.members[:2]:
            reconfigure(member, site.peers(3), site.peers(4))

    load.during(join)
    wait_for_members([site.members[index] for index in (0, 1, 3)], 3)
    wait_until(lambda: load.round() >= together and counters(site.members[3])["served"],
               "the new member to serve its peers", 90)


def waysided_with_hosts_file(names):
    """A program that resolves names from this file alone."""
    sources, program = names.with_name("nsswitch.conf"), names.with_name("waysided")
    sources.write_text("hosts: files\n")
    program.write_text(f"""#!/bin/sh
        exec unshare --mount sh -c 'mount --bind {names} /etc/hosts &&
            mount --bind {sources} /etc/nsswitch.conf &&
            RESOLV_MULTI=on exec {WAYSIDED} "$@"' - "$@"
        """)
    program.chmod(0o755)
    return program


@pytest.mark.full
def test_members_come_from_dns_and_change_their_key_in_flight(network):
    site = Site(network)
    guoids = site.serve(200)
    names = network.directory / "hosts"
    names.write_text(f"{site.address(11)} members.test\n")
    program = waysided_with_hosts_file(names)
    first, second = (site.add("members.test", "carp-owner", f"{PATIENT}\nresolve_interval = 100ms",
                              program=program) for _ in range(2))
    first.wait_ready()
    second.wait_ready()
    assert counters(first)["members"] == 1
    names.write_text(f"{site.address(11)} members.test\n{site.address(12)} members.test\n")
    wait_for_members(site.members, 2)

    load = Load(site, guoids, [0, 1])
    site.hit_rate([(0, guoid) for guoid in guoids])
    old, new = f"key_file = {site.key_path}", f"key_file = {network.directory / 'new.key'}"
    (network.directory / "new.key").write_bytes(os.urandom(32))
    steps = [old, f"{old}\naccept_{new}", f"{new}\naccept_{old}", new]
    for before, after in zip(steps, steps[1:]):
        for member in site.members:
            reconfigure(member, before, after)
            assert load.round() == 1
    assert site.total("forged") == 0

    (network.directory / "new.key").write_bytes(b"short")
    assert "too short" in first.wayside("reload", status=1).stderr
    names.write_text("")
    first.process.wait_for_log("cannot resolve the peer members.test")
    assert load.round() == 1
    names.write_text(f"{site.address(11)} members.test\n")
    wait_until(lambda: counters(first)["members"] == 1, "the second member to be left out")


@pytest.mark.full
def test_a_stalled_or_restarted_peer_only_delays(network):
    site = Site(network).start(2, scheme="carp-owner", cluster="probe_interval = 2s")
    requests = [(0, guoid) for guoid in site.serve(12)]
    site.members[1].process.send_signal(signal.SIGSTOP)
    assert site.hit_rate(requests) == 0
    assert counters(site.members[0])["timeouts"] > 0
    site.members[1].process.send_signal(signal.SIGCONT)

    site.members[1].restart()
    wait_for_members(site.members, 2)
    wait_until(lambda: site.hit_rate([(1, guoid) for _, guoid in requests]) == 1, "hits again")
    assert site.members[1].stats()["peer_hits"] > 0


@pytest.mark.full
def test_lost_segments_are_asked_for_again(network):
    site = Site(network).start(2, scheme="carp-owner", cluster=PATIENT, faults=Faults())
    guoids = site.serve(40, 65536)
    site.hit_rate([(0, guoid) for guoid in guoids])
    wait_until(lambda: sum(member.stats()["objects"] for member in site.members) == 40)
    site.uplinks[0].set_faults(Faults(loss=0.05))
    assert site.hit_rate([(1, guoid) for guoid in guoids]) > 0.8
    assert counters(site.members[1])["resends"] > 5
