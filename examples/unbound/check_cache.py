"""Tests what is particular to Unbound, in the folder that ../resolvers/check.py has left.

check_cache.py TEMPLATE COMMAND...
"""

import re
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from check import IMAGE, PATCH, UNFILTERED, expect, marker, replace
from process import LOG, CheckError, Daemon, running
from queries import LOOPBACK, Load, Outcome, ask


def reload(daemon: Daemon) -> int:
    """Makes Unbound reload, and gives how many answers came from its cache since it last did."""
    daemon.skip_log()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_line("start of service")
    lines = LOG.read_text(errors="replace").split("\n")[daemon.lines_read :]
    counts = re.findall(r"(\d+) answers from cache", "\n".join(lines))
    if not counts:
        raise CheckError("Unbound logged no statistics")
    return sum(map(int, counts))


def check_cached_before_listed(daemon: Daemon) -> None:
    """The very first query after an update is blocked, and other clients still get the answer."""
    for _ in range(2):
        expect(daemon, marker(2), Outcome.ANSWERED)
    replace(PATCH, Path("2.patch").read_bytes())
    # The module looks at its files only when it is asked something.
    daemon.wait_until("it was patched", lambda: ask(daemon.port, marker(1)) == Outcome.ANSWERED)
    for _ in range(2):
        expect(daemon, marker(2), Outcome.BLOCKED)
        expect(daemon, marker(2), Outcome.ANSWERED, UNFILTERED)
    print("a name that is in the cache is blocked as soon as it is listed")


def check_clients_at_once(daemon: Daemon) -> None:
    """A client that asks while another's query is on its way upstream gets its own answer."""

    def ask_often(client: str, outcome: Outcome) -> None:
        for _ in range(300):
            expect(daemon, "ads.example", outcome, client)

    reload(daemon)
    with ThreadPoolExecutor(4) as threads:
        clients, outcomes = [UNFILTERED, LOOPBACK], [Outcome.ANSWERED, Outcome.BLOCKED]
        list(threads.map(ask_often, clients * 2, outcomes * 2))
    if cached := reload(daemon):
        raise CheckError(f"a listed name was answered from the cache {cached} times")
    print("clients that ask for one name at once get their own answers")


def check_reload(daemon: Daemon) -> None:
    """Unbound's reload starts Python again inside the same process."""
    for _ in range(3):
        reload(daemon)
        expect(daemon, marker(2), Outcome.BLOCKED)
        daemon.skip_log()
        replace(PATCH, b"<html>")
        with Load(daemon.port, {marker(2): Outcome.BLOCKED}):
            daemon.wait_for_line("refused")
        expect(daemon, marker(2), Outcome.BLOCKED)
        replace(PATCH, Path("2.patch").read_bytes())
    print("it goes on after Unbound's own reload")


def main(template: str, *command: str) -> None:
    """Runs every check against one start of the daemon."""
    shutil.copy("1.plbf", IMAGE)
    PATCH.unlink()
    with running(Path(template), command, marker(1)) as daemon:
        check_cached_before_listed(daemon)
        check_clients_at_once(daemon)
        check_reload(daemon)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
