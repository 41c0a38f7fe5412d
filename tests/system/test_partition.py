"""Live prefix partitions."""

import itertools

from harness import Origin, wait_until

from cloud_site import PATIENT, Load, Site, add_objects, address_of

QUICK = "poll_interval = 100ms\n"


def fetch_until(site, origin, index, condition, what, size=3000):
    """Fetches new objects through a member until the condition holds, and returns their GUOIDs."""
    client, guoids = site.client(index), []
    seeds = itertools.count(len(origin.objects))

    def step():
        for guoid in add_objects(origin, 8, size, next(seeds)):
            client.fetch(guoid)
            guoids.append(guoid)
        return condition()
    wait_until(step, what)
    return guoids


def test_no_fetch_fails_when_the_manager_is_killed(network):
    site = Site(network, 3, "partition", QUICK)
    origin = Origin(site.origin_host)
    assert site.map(2)["manager"] == address_of(0)
    with Load(origin, [site.client(1), site.client(2)]) as load:
        load.wait_for_more(100)
        site.members[0].kill()
        wait_until(lambda: site.map(2)["manager"] == site.map(1)["manager"] == address_of(1),
                   "the next member to take over")
        wait_until(lambda: "designated" in site.map(2), "the new manager's polls")
        load.wait_for_more(100)
    guoids = add_objects(origin, 30, seed=1)
    first, second = site.client(1), site.client(2)
    for guoid in guoids:
        first.fetch(guoid)
    assert sum(second.fetch(guoid).from_cache for guoid in guoids) >= 25


def test_a_full_members_objects_go_indirect_and_come_back(network):
    site = Site(network, 2, "partition",
                PATIENT + QUICK +
                "capacity_threshold = 0.25\nload_threshold = 1000\ncpu_threshold = 1",
                caches={0: "memory = 4M", 1: "memory = 64M"})
    origin = Origin(site.origin_host)
    small, large = site.members
    guoids = fetch_until(site, origin, 0, lambda: site.map(0)["indirect_entries"] >= 10,
                         "indirect entries", size=30000)
    wait_until(lambda: small.stats()["objects"] + large.stats()["objects"] == len(guoids),
               "one copy of each object")
    away, at_large = site.map(0)["indirect_entries"], large.stats()["objects"]
    origin.stop()
    client = site.client(0)
    assert all(client.fetch(guoid).from_cache for guoid in guoids)

    small.wayside("cache", "purge", "--all")
    wait_until(lambda: site.map(0)["migrated_back"] == away, "the objects to come home")
    assert site.map(0)["indirect_entries"] == 0 and small.stats()["objects"] == away
    wait_until(lambda: large.stats()["objects"] == at_large - away, "their copies to go")


def test_congestion_reroutes_to_the_neighbour_and_a_learnt_prefix_to_its_owner(network):
    site = Site(network, 2, "partition", PATIENT + QUICK + f"""
        place = {address_of(1)} 2
        neighbors = 1 2
        learning_period = 500ms
        reroute_time = 300ms
        """, {0: "congestion_rate = 20"})
    origin = Origin(site.origin_host)
    fetch_until(site, origin, 0, lambda: site.map(1)["rerouted_in"] >= 20, "rerouted requests")
    assert site.members[1].stats()["objects"] > 0 and site.map(1)["rerouted_out"] == 0

    wait_until(lambda: site.map(1).get("ranges") ==
               [{"first": "10.0.0.0/24", "last": "10.0.0.0/24", "partition": 1}], "the claim")
    fetch_until(site, origin, 1, lambda: site.map(1)["sent_to_owner"], "requests to the owner")

    def is_served_at_home(seeds=itertools.count(10**6)):
        before = site.map(0)["served"]
        site.client(0).fetch(*add_objects(origin, 1, seed=next(seeds)))
        return site.map(0)["served"] > before
    wait_until(is_served_at_home, "the rerouting to end")
