"""What belonging to a cluster costs an appliance's own hits."""

import os
from typing import Iterator

from driver import Bench, Objects, Result, scenario
from driver.bench import load_notes

OBJECTS = Objects(100_000, segments=1)


@scenario("adc")
def adc(bench: Bench) -> Iterator[Result]:
    """hits-1k in a router with ADC on, against the same without a cluster."""
    key_path = bench.network.directory / "cluster.key"
    key_path.write_bytes(os.urandom(32))
    cluster = ["cluster.scheme=adc", "cluster.self=198.19.0.1", "cluster.peers=198.19.0.1",
               f"cluster.key_file={key_path}"]
    servers = [bench.warm_waysided(OBJECTS, "appliance.mode=router", *overrides,
                                   lan="address = 198.18.0.1/24", wan="address = 198.19.0.1/24")
               for overrides in (cluster, [])]
    cooperating, alone = bench.alternate(*(server.hit_mpps for server in servers))
    yield Result("adc", "Mpps", cooperating, "no cluster", alone, at_least=0.95,
                 notes=load_notes(servers))
