"""A live cache cloud of three appliances."""

import time

import pytest
from harness import Client, Origin, otp, wait_until

import name_messages as names
from cloud_site import PATIENT, Load, Site, add_objects, address_of
from cluster_site import wait_for_members


class Published:
    """A file that `wayside serve` tells the cloud of, held by the given members."""

    def __init__(self, site, holders):
        self.site = site
        self.path = site.origin_host.directory / "site" / "file"
        self.path.parent.mkdir()
        self.write(b"old")
        self.server = site.origin_host.serve(self.path.parent, "--cloud",
                                             site.peers(len(site.members)).replace(" ", ""))
        self.clients = [site.client(index) for index in holders]
        self.old = names.ask(self.clients[0], "/file")
        wait_until(lambda: self.answers() == {(otp.guoid_of(b"old"), True)}, "cached records")

    def write(self, content):
        staged = self.site.origin_host.directory / "staged"
        staged.write_bytes(content)
        staged.rename(self.path)

    def answers(self):
        answers = [names.ask(client, "/file", self.old.key) for client in self.clients]
        return {(answer.root, answer.from_cache) for answer in answers}

    def change(self, content):
        """Returns the seconds until no member gave out another version."""
        started = time.monotonic()
        self.write(content)
        wait_until(lambda: {root for root, _ in self.answers()} == {otp.guoid_of(content)},
                   "the new version at every member")
        return time.monotonic() - started


def total(members, counter):
    return sum(member.stats()[counter] for member in members)


@pytest.mark.parametrize("mode", ["bridge", pytest.param("router", marks=pytest.mark.full)])
def test_one_update_refreshes_every_holder_and_cannot_be_forged_or_replayed(network, mode):
    site = Site(network, 3, "cloud", PATIENT + "placement = ad-hoc", mode=mode)
    file = Published(site, range(3))
    for client, member in zip(file.clients, site.members):
        client.fetch(file.old.root)
        member.wait_for(objects=1)

    delays_s = [file.change(content) for content in (b"new", b"newer", b"newest")]
    print(f"seconds from a change to its last member: {delays_s}")
    # A busy machine may hold up one of them; a cloud that waited for expiry would take a minute.
    assert min(delays_s) < 1 and max(delays_s) < 15
    newest = otp.guoid_of(b"newest")
    wait_until(lambda: file.answers() == {(newest, True)}, "the new record in every cache")
    for member in site.members:
        wait_until(lambda: newest.hex() in member.wayside("cache", "list", "--json").stdout,
                   "the new object, though no client has asked for it")

    # One update goes to one member. It is repeated only if the answer takes over 100 ms.
    def sends_of_a_change(contents=iter(range(100))):
        before = total(site.members, "record_updates")
        file.change(b"%d" % next(contents))
        return total(site.members, "record_updates") - before
    wait_until(lambda: sends_of_a_change() == 1, "a change that took one update")

    present = file.answers()
    for index in range(3):
        sender = Client(site.origin_host, address_of(index))
        assert names.update(sender, file.old.record) == names.SUPERSEDED
        assert names.update(sender, names.with_version(file.old.record, 2**63)) == names.INVALID
    assert {root for root, _ in file.answers()} == {root for root, _ in present}


def test_no_fetch_fails_and_no_record_is_lost_when_a_beacon_point_is_killed(network):
    site = Site(network, 3, "cloud", "cycle = 200ms")
    origin = Origin(site.origin_host)
    guoids = add_objects(origin, 60)
    first, second = site.client(1), site.client(2)
    for guoid in guoids:
        first.fetch(guoid)
    site.members[1].wait_for(objects=len(guoids))

    with Load(origin, [site.client(1), site.client(2)]) as load:
        wait_until(lambda: site.map(1)["records_handed_over"] + site.map(0)["records_handed_over"],
                   "sub-ranges to move")
        assert site.map(0)["lookups"] > 0
        site.members[0].kill()
        wait_for_members(site.members[1:], 2)
        load.wait_for_more(100)
    assert sum(second.fetch(guoid).from_cache for guoid in guoids) >= 0.9 * len(guoids)


@pytest.mark.full
def test_an_update_gets_through_though_its_beacon_point_has_just_died(network):
    site = Site(network, 3, "cloud-static")
    file = Published(site, range(3))
    value = int.from_bytes(otp.guoid_of(file.old.record[8:68])[4:8]) % 1000
    beacon = max(index for index, point in enumerate(site.map(0)["beacon_points"])
                 if point["first_value"] <= value)
    site.members[beacon].kill()
    del file.clients[beacon]
    delay_s = file.change(b"new")
    print(f"seconds from a change to its last member: {delay_s}")
    assert delay_s < 30
    wait_until(lambda: sum(site.map(index)["updates"] for index in range(3) if index != beacon),
               "the heir to handle the update")
