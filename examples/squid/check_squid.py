"""Tests Squid with the helper. `run` has put the README's files in the current folder."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 60
PASSED, BLOCKED = HTTPStatus.OK, HTTPStatus.FORBIDDEN

# Every request goes to the stub origin, as to a parent, so no name is ever resolved.
CONFIGURATION = """
http_port {loopback}:{port}
cache_peer {loopback} parent {origin} 0 no-query no-digest no-netdb-exchange
never_direct allow all
dns_nameservers {loopback}
include {folder}/blocklists.conf
http_access allow all
cache deny all
cache_log {folder}/cache.log
pid_filename none
pinger_enable off
visible_hostname test
shutdown_lifetime 0 seconds
"""

REQUESTS = [
    ("GET http://bank.example/login.php", BLOCKED),
    ("POST http://user@Bank.Example.:8080//x/../%6cogin.php?utm=1", BLOCKED),
    ("GET http://bank.example/login.php%3Fother", PASSED),
    ("GET http://bank.example/", PASSED),
    ("GET http://www.portal.example/games/chess", BLOCKED),
    (f"GET http://portal.example/{'x' * 5000}/../games", BLOCKED),
    ("GET http://portal.example/gamester", PASSED),
    ("GET http://www.casino.example/any", BLOCKED),
    ("CONNECT www.casino.example:443", BLOCKED),
    ("CONNECT portal.example:443", PASSED),
]


class Origin(BaseHTTPRequestHandler):
    """Grants every request."""

    def grant(self) -> None:
        """Sends an empty page."""
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")

    do_GET = do_POST = do_CONNECT = grant


def status_of(port: int, request: str) -> int | None:
    """Squid's status for a method and a target, or None if it is not listening."""
    try:
        with socket.create_connection((LOOPBACK, port), PATIENCE_SECONDS) as squid:
            squid.sendall(f"{request} HTTP/1.1\r\nHost: test\r\nContent-Length: 0\r\n\r\n".encode())
            return int(squid.makefile("rb").readline().split()[1])
    except ConnectionRefusedError:
        return None


def wait_until(what: str, holds: Callable[[], bool]) -> None:
    """Tries `holds` until it is true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"{Path('cache.log').read_text()}FAILED: waited in vain until {what}")
        time.sleep(0.05)


def wait_for_text(log: str, text: str) -> None:
    """Waits until a log has some text."""
    wait_until(f"{log} had {text!r}", lambda: text in Path(log).read_text())


@contextmanager
def running_squid() -> Iterator[int]:
    """Starts the origin and Squid, and gives Squid's port."""
    with ThreadingHTTPServer((LOOPBACK, 0), Origin) as origin:
        threading.Thread(target=origin.serve_forever, daemon=True).start()
        with socket.create_server((LOOPBACK, 0)) as free:
            port: int = free.getsockname()[1]
        Path("squid.conf").write_text(
            CONFIGURATION.format(
                loopback=LOOPBACK, port=port, origin=origin.server_port, folder=Path.cwd()
            )
        )
        command = ["squid", "-N", "-n", f"plbf{os.getpid()}", "-f", f"{Path.cwd()}/squid.conf"]
        with subprocess.Popen(command) as squid:
            try:
                wait_until("Squid served", lambda: status_of(port, "GET http://a.test/") == PASSED)
                yield port
            finally:
                squid.terminate()


def expect(port: int, request: str, status: int) -> None:
    """Ends the test unless a request gets this status."""
    if (found := status_of(port, request)) != status:
        sys.exit(f"FAILED: {request[:100]} gave {found}, and not {status}")


def build(kind: str, serial: int, *entries: str) -> None:
    """Replaces the image."""
    flags = f"--kind {kind} --fpr 1e-9 --serial {serial} --list new=- -o new.plbf".split()
    Path("new.plbf").unlink(missing_ok=True)
    text = "\n".join(entries).encode()
    subprocess.run([sys.argv[1], "build", *flags], input=text, capture_output=True, check=True)
    Path("new.plbf").replace("block.plbf")


def check_updates(port: int) -> None:
    """A sound image serves from the next request on, and any other leaves the last one serving."""
    page = "GET http://bank.example/"
    build("url", 2, "http://bank.example", "[2001:db8::1]/x")
    expect(port, page, BLOCKED)
    expect(port, "GET http://[2001:DB8:0::1]/x/y", BLOCKED)
    expect(port, "CONNECT bank.example:443", PASSED)
    expect(port, "GET http://bank.example/login.php", PASSED)
    unfit: dict[str, Callable[[], object]] = {
        "serial": lambda: build("url", 1, "other.example"),
        "of the kind bytes": lambda: build("bytes", 3, "other"),
        "truncated": lambda: os.truncate("block.plbf", 100),
    }
    for cause, change in unfit.items():
        change()
        expect(port, page, BLOCKED)
        wait_for_text("cache.log", cause)
    build("domain", 3, "portal.example")
    expect(port, page, PASSED)
    expect(port, "CONNECT portal.example:443", BLOCKED)


if __name__ == "__main__":
    with running_squid() as squid_port:
        for line, expected in REQUESTS:
            expect(squid_port, line, expected)
        wait_for_text("blocked.log", "GET http://bank.example/login.php phishing\n")
        wait_for_text("blocked.log", "CONNECT www.casino.example:443 games\n")
        if "gamester" in Path("blocked.log").read_text():
            sys.exit("FAILED: a request that passed was logged as blocked")
        check_updates(squid_port)
