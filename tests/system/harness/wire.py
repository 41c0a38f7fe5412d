"""A faulty wire between two tap devices, for kernels without netem.

Runs as a program of its own, given the two descriptors. Each line on standard input is a JSON
list of the two directions' Faults, and is acknowledged with a line of their counters.
"""

import heapq
import itertools
import json
import os
import random
import select
import sys
import time
from typing import NamedTuple


class Faults(NamedTuple):
    """What happens to the frames that go one way."""

    loss: float = 0.0  # share of frames dropped
    reorder: float = 0.0  # share of frames that arrive reorder_ms late
    reorder_ms: float = 3.0
    duplicate: float = 0.0  # share of frames that arrive twice
    delay_ms: float = 0.0
    rate_mbit: float = 0.0  # 0: no limit
    queue_ms: float = 40.0  # under a rate, a frame that would wait longer is dropped


class Direction:
    def __init__(self, source, sink, seed):
        self.source = source
        self.sink = sink
        self.faults = Faults()
        self.counters = {"frames": 0, "lost": 0, "reordered": 0, "overflowed": 0}
        self.random = random.Random(seed)
        self.busy_until = 0.0
        self.in_flight = []
        self.serial_numbers = itertools.count()

    def receive(self):
        for _ in range(64):
            try:
                frame = os.read(self.source, 65536)
            except BlockingIOError:
                return
            self.counters["frames"] += 1
            self.schedule(frame, time.monotonic())

    def schedule(self, frame, now):
        faults = self.faults
        if self.random.random() < faults.loss:
            self.counters["lost"] += 1
            return
        if faults.rate_mbit:
            if self.busy_until - now > faults.queue_ms / 1e3:
                self.counters["overflowed"] += 1
                return
            sending_s = 8 * len(frame) / (faults.rate_mbit * 1e6)
            now = self.busy_until = max(now, self.busy_until) + sending_s
        arrival = now + faults.delay_ms / 1e3
        if self.random.random() < faults.reorder:
            self.counters["reordered"] += 1
            arrival += faults.reorder_ms / 1e3
        for _ in range(2 if self.random.random() < faults.duplicate else 1):
            heapq.heappush(self.in_flight, (arrival, next(self.serial_numbers), frame))

    def deliver(self):
        """Sends what is due, and returns the seconds until more is."""
        now = time.monotonic()
        while self.in_flight and self.in_flight[0][0] <= now:
            try:
                os.write(self.sink, heapq.heappop(self.in_flight)[2])
            except OSError:  # the far end is down
                self.counters["lost"] += 1
        return self.in_flight[0][0] - now if self.in_flight else 60.0


def carry(left, right):
    directions = [Direction(left, right, seed=1), Direction(right, left, seed=2)]
    while True:
        pause_s = min([direction.deliver() for direction in directions])
        readable = select.select([left, right, sys.stdin], [], [], pause_s)[0]
        for direction in directions:
            if direction.source in readable:
                direction.receive()
        if sys.stdin in readable:
            line = sys.stdin.readline()
            if not line:
                return
            for direction, faults in zip(directions, json.loads(line)):
                direction.faults = Faults(*faults)
            print(json.dumps([direction.counters for direction in directions]), flush=True)


if __name__ == "__main__":
    carry(int(sys.argv[1]), int(sys.argv[2]))
