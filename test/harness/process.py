"""A node's process, with its output."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from signal import SIG_IGN, SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, getsignal, signal

# How long anything may take before a test fails. It is far above the usual time, so that a
# loaded machine passes; a test that passes never waits this long.
PATIENCE = 30.0

# Before a command, this starts it as a script starts a background job.
AS_BACKGROUND_JOB = ("sh", "-c", 'trap "" INT QUIT; exec "$@"', "-")


def stop_passing_on_ignored_signals() -> None:
    """Gives later children the default action for signals that this process was started to ignore.

    nohup ignores SIGHUP, and a script's background job SIGINT and SIGQUIT. A child inherits
    an ignored signal, but not a handler, so a handler that does nothing takes its place.
    """
    for number in SIGHUP, SIGINT, SIGQUIT:
        if getsignal(number) == SIG_IGN:
            signal(number, lambda *_: None)


class Process:
    """A child process whose standard output and error go to one file, or else to a terminal."""

    def __init__(
        self, name: str, command: Sequence[str], log_path: Path, terminal: int | None = None
    ) -> None:
        self.name = name
        self.command = list(command)
        # Set once a test has taken charge of how the process ends. Otherwise, an end is a failure.
        self.may_end = False
        self._log_path = log_path
        with log_path.open("wb") as log:
            out = log.fileno() if terminal is None else terminal
            self._child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
        self.pid = self._child.pid

    @property
    def log(self) -> str:
        """Everything printed so far."""
        return self._log_path.read_text(errors="replace")

    @property
    def status(self) -> int | None:
        """The exit status, minus the signal that killed it, or None while it runs."""
        return self._child.poll()

    def has_thread(self, prefix: str) -> bool:
        """Whether the name of any of its threads starts so."""
        names = Path(f"/proc/{self.pid}/task").glob("*/comm")
        return any(name.read_text().startswith(prefix) for name in names)

    def has_mapped(self, text: str) -> bool:
        """Whether it has mapped a file whose path holds the text."""
        return text in Path(f"/proc/{self.pid}/maps").read_text()

    def signal(self, number: int) -> None:
        """Sends a signal, and does not wait."""
        self.may_end |= number in (SIGINT, SIGTERM, SIGKILL)
        self._child.send_signal(number)

    def wait(self, timeout: float = PATIENCE) -> int:
        """Waits for the end, and returns the status. A process that outlasts timeout is killed."""
        self.may_end = True
        try:
            return self._child.wait(timeout)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
            raise AssertionError(f"{self.name} did not end within {timeout} s") from None

    def stop(self, number: int = SIGINT) -> int:
        """Sends a signal, and returns the exit status."""
        self.signal(number)
        return self.wait()
