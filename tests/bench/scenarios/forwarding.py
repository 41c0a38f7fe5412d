"""What the appliance costs traffic that it does not answer."""

from typing import Iterator

from driver import Bench, Result, Stream, scenario


@scenario("forward")
def forward(bench: Bench) -> Iterator[Result]:
    """Frames through the bridge, against testpmd: too short to be OTP, and long enough."""
    waysided = bench.waysided()
    yield bench.against_testpmd("forward", waysided, lambda: waysided.mpps(Stream("plain")),
                                at_least=0.95, frame_size=64)
    yield bench.against_testpmd("forward, 128 B", waysided,
                                lambda: waysided.mpps(Stream("plain", 128)), frame_size=128)


@scenario("noise")
def noise(bench: Bench) -> Iterator[Result]:
    """testpmd against a second testpmd: how far this machine's ratios can be trusted."""
    testpmd = bench.testpmd()
    yield bench.against_testpmd("noise", testpmd, lambda: testpmd.mpps(Stream("plain")),
                                at_least=0.95, frame_size=64)
