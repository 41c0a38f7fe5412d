"""What the appliance costs traffic that it does not answer."""

from typing import Iterator

from driver import Bench, Result, Stream, scenario


@scenario("forward")
def forward(bench: Bench) -> Iterator[Result]:
    """64-byte frames through the bridge, against testpmd."""
    waysided = bench.waysided()
    yield bench.against_testpmd("forward", waysided, lambda: waysided.mpps(Stream("plain")),
                                at_least=0.95, frame_size=64)


@scenario("noise")
def noise(bench: Bench) -> Iterator[Result]:
    """testpmd against a second testpmd: how far this machine's ratios can be trusted."""
    testpmd = bench.testpmd()
    yield bench.against_testpmd("noise", testpmd, lambda: testpmd.mpps(Stream("plain")),
                                at_least=0.95, frame_size=64)
