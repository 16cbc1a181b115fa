"""Starting a resolver on loopback, reading its log, and stopping it."""

import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from queries import PATIENCE_SECONDS, Outcome, ask, free_port, stub_upstream

CONFIGURATION = Path("daemon.conf")
LOG = Path("daemon.log")


class CheckError(Exception):
    """The resolver did not do what it should."""


@dataclass
class Daemon:
    """A resolver that is running."""

    process: subprocess.Popen[bytes]
    port: int
    lines_read: int = 0

    def wait_until(
        self, what: str, holds: Callable[[], bool], patience: float = PATIENCE_SECONDS
    ) -> None:
        """Tries `holds` until it is true."""
        deadline = time.monotonic() + patience
        while not holds():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CheckError(f"waited in vain until {what}")
            time.sleep(0.005)

    def skip_log(self) -> None:
        """From now on, only later lines of the log count."""
        self.lines_read = LOG.read_bytes().count(b"\n")

    def wait_for_line(self, *words: str) -> str:
        """Gives the first line of the log that has all of `words`."""
        found: list[str] = []

        def has_line() -> bool:
            lines = LOG.read_text(errors="replace").split("\n")[self.lines_read : -1]
            found.extend(line for line in lines if all(word in line for word in words))
            return bool(found)

        self.wait_until(f"the log had a line with {words}", has_line)
        return found[0]


@contextmanager
def running(template: Path, command: Sequence[str], blocked_name: str) -> Iterator[Daemon]:
    """Runs `command` with `template` filled in as daemon.conf, and waits until it blocks a name."""
    with stub_upstream() as upstream, LOG.open("wb") as log:
        port, text = free_port(), template.read_text()
        for word, value in {"PORT": port, "UPSTREAM": upstream, "FOLDER": Path.cwd()}.items():
            text = text.replace(f"@{word}@", str(value))
        CONFIGURATION.write_text(text)
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            daemon = Daemon(process, port)
            daemon.wait_until(
                f"the daemon blocked {blocked_name}",
                lambda: ask(port, blocked_name, patience=0.05) == Outcome.BLOCKED,
                patience=120,
            )
            yield daemon
        except CheckError as error:
            tail = LOG.read_text(errors="replace").splitlines()[-20:]
            raise SystemExit("\n".join([*tail, f"FAILED: {error}"])) from None
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(PATIENCE_SECONDS)
            finally:
                process.kill()
