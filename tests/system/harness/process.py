"""Child processes, in the foreground and in the background."""

import shlex
import signal
import subprocess
from pathlib import Path

from .waiting import DEADLINE_S, wait_until


def run(*command, status=0, timeout_s=2 * DEADLINE_S, **options):
    """Runs a command to its end; fails unless it exits with `status` (None: any)."""
    words = [str(word) for word in command]
    options.setdefault("text", True)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    result = subprocess.run(words, capture_output=True, timeout=timeout_s, **options)
    if status is not None and result.returncode != status:
        raise AssertionError(
            f"{shlex.join(words)}: exit status {result.returncode}, not {status}\n"
            f"{result.stdout[-2000:]}{result.stderr[-4000:]}")
    return result


class Process:
    """A background process, whose output goes to two files named after `stem`."""

    def __init__(self, command, stem, **options):
        self.name = Path(stem).name
        self._output_path = Path(f"{stem}.out")
        self._log_path = Path(f"{stem}.log")
        with self._output_path.open("wb") as output, self._log_path.open("wb") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": log}
            self.popen = subprocess.Popen([str(word) for word in command], **streams | options)
        self.pid = self.popen.pid

    @property
    def running(self):
        return self.popen.poll() is None

    def output(self):
        """Its standard output so far."""
        return self._output_path.read_text(errors="replace")

    def log(self):
        """Its standard error so far."""
        return self._log_path.read_text(errors="replace")

    def wait_until(self, condition, what, timeout_s=DEADLINE_S):
        """As waiting.wait_until, but fails at once if the process ends."""
        def holds():
            was_running = self.running
            value = condition()
            if not value and not was_running:
                raise AssertionError(f"{self.name} exited with status {self.popen.returncode} "
                                     f"before {what}\n{self.log()[-4000:]}")
            return value
        return wait_until(holds, what, timeout_s)

    def wait_for_log(self, text, timeout_s=DEADLINE_S):
        self.wait_until(lambda: text in self.log(), f"{text!r} in the log", timeout_s)

    def wait(self, status=0, timeout_s=2 * DEADLINE_S):
        """Returns its output once it has ended with `status` (None: any)."""
        actual = self.popen.wait(timeout_s)
        if status is not None and actual != status:
            raise AssertionError(
                f"{self.name}: exit status {actual}, not {status}\n{self.log()[-4000:]}")
        return self.output()

    def send_signal(self, number):
        self.popen.send_signal(number)

    def stop(self):
        """Sends SIGTERM, and SIGKILL if that does not end it. Returns the exit status."""
        self.send_signal(signal.SIGTERM)
        self.send_signal(signal.SIGCONT)
        try:
            return self.popen.wait(DEADLINE_S)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self):
        self.popen.kill()
        return self.popen.wait()

    def memory_bytes(self, field="VmRSS"):
        """Resident memory; "VmHWM" gives its peak."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * int(status.split(f"{field}:")[1].split()[0])
