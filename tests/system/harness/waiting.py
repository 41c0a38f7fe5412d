"""Tests wait for conditions, never for a fixed time."""

import time

DEADLINE_S = 30.0


def wait_until(condition, what="the condition", timeout_s=DEADLINE_S):
    """Polls until condition() is true and returns its value; fails at the deadline."""
    deadline = time.monotonic() + timeout_s
    pause_s = 0.002
    while True:
        is_last_try = time.monotonic() > deadline
        value = condition()
        if value:
            return value
        if is_last_try:
            raise AssertionError(f"waited {timeout_s:g} s in vain for {what}")
        time.sleep(pause_s)
        pause_s = min(pause_s * 1.5, 0.05)
