"""Measures a resolver, and prints the cells of a row: memory, load time, queries a second.

    measure.py BLOCKED_NAME QUERIES TEMPLATE COMMAND...

TEMPLATE and COMMAND are as for check.py. The load time runs until BLOCKED_NAME is blocked. QUERIES
is a file for dnsperf, with a name and a type on each line. The stub upstream is slow, so the
resolver should answer what it does not block by itself, or from its cache.
"""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

from process import running
from queries import LOOPBACK

SECONDS = 5


def number_after(label: str, text: str) -> float:
    """The first number that follows `label`."""
    match = re.search(rf"{label}\s*([0-9.]+)", text)
    return float(match[1]) if match else sys.exit(f"no {label} in:\n{text}")


def cpu_seconds(process: Path) -> float:
    """The time that all threads of a process have spent, in user and in system code."""
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def main(blocked_name: str, queries: str, template: str, *command: str) -> None:
    """Starts the daemon once, and loads it for a few seconds."""
    start = time.monotonic()
    with running(Path(template), command, blocked_name) as daemon:
        load_time = time.monotonic() - start
        process = Path(f"/proc/{daemon.process.pid}")
        dnsperf = ["dnsperf", "-s", LOOPBACK, "-p", str(daemon.port), "-d", queries]
        # One pass fills the cache, if there is one.
        subprocess.check_output([*dnsperf, "-n", "1"])
        cpu_before = cpu_seconds(process)
        report = subprocess.check_output([*dnsperf, "-l", str(SECONDS)], text=True)
        cpu = cpu_seconds(process) - cpu_before
        megabytes = number_after("VmRSS:", (process / "status").read_text()) * 1024 / 1e6
    rate = number_after("Queries per second:", report)
    microseconds = 1e6 * cpu / number_after("Queries completed:", report)
    lost = number_after("Queries lost:", report)
    cells = [f"{megabytes:.0f} MB", f"{load_time:.2f} s", f"{rate:,.0f}", f"{microseconds:.1f} µs"]
    print(*cells, f"{lost:.0f} |", sep=" | ")


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
