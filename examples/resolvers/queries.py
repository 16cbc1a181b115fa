"""Just enough DNS to test a resolver on loopback: a client, a stub upstream and a steady load."""

import itertools
import socket
import struct
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import Enum

LOOPBACK = "127.0.0.1"
HEADER = struct.Struct("!6H")
TYPE_AND_CLASS = b"\0\1\0\1"
# The stub's one answer: the question's name has the address 192.0.2.1, for no time at all.
RECORD = b"\xc0\x0c" + TYPE_AND_CLASS + struct.pack("!IH", 0, 4) + bytes([192, 0, 2, 1])
NXDOMAIN = 3
# The flags of a header: a response, recursion desired, recursion available, and authentic data.
QR, RD, RA, AD = 0x8000, 0x0100, 0x0080, 0x0020
PATIENCE_SECONDS = 20.0


class Outcome(Enum):
    """What became of a query."""

    BLOCKED = "blocked"
    ANSWERED = "answered by the upstream"
    MISFLAGGED = "blocked with the wrong flags"
    FAILED = "failed"
    LOST = "lost"


def free_port() -> int:
    """A port that is free on loopback for both UDP and TCP."""
    while True:
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            tcp.bind((LOOPBACK, 0))
            port: int = tcp.getsockname()[1]
            try:
                udp.bind((LOOPBACK, port))
            except OSError:
                continue
            return port


def ask(
    port: int,
    name: str,
    client: str = LOOPBACK,
    *,
    tcp: bool = False,
    patience: float = PATIENCE_SECONDS,
) -> Outcome:
    """Asks once for the address of `name`, from the loopback address `client`."""
    labels = b"".join(bytes([len(label)]) + label.encode() for label in [*name.split("."), ""])
    # Like dig, it sets AD to ask whether the answer was validated.
    query = HEADER.pack(hash(name) & 0xFFFF, RD | AD, 1, 0, 0, 0) + labels + TYPE_AND_CLASS
    with socket.socket(type=socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM) as channel:
        channel.settimeout(patience)
        channel.bind((client, 0))
        try:
            channel.connect((LOOPBACK, port))
            if tcp:
                channel.sendall(len(query).to_bytes(2) + query)
                with channel.makefile("rb") as stream:
                    reply = stream.read(int.from_bytes(stream.read(2)))
            else:
                channel.send(query)
                reply = channel.recv(4096)
        except OSError:
            return Outcome.LOST
    if len(reply) < HEADER.size or reply[:2] != query[:2]:
        return Outcome.FAILED
    if reply[3] & 15 == NXDOMAIN:
        # Without RA a client takes the server for no resolver, and AD would vouch for a lie.
        flags = int.from_bytes(reply[2:4])
        return Outcome.BLOCKED if flags == QR | RD | RA | NXDOMAIN else Outcome.MISFLAGGED
    return Outcome.ANSWERED if reply.endswith(RECORD[-4:]) else Outcome.FAILED


@contextmanager
def stub_upstream() -> Iterator[int]:
    """Answers every query over UDP with one address, and yields its port."""

    def serve() -> None:
        while (message := channel.recvfrom(4096))[0]:
            query, sender = message
            end = query.index(0, HEADER.size) + 1 + len(TYPE_AND_CLASS)
            header = HEADER.pack(int.from_bytes(query[:2]), QR | RD | RA, 1, 1, 0, 0)
            channel.sendto(header + query[HEADER.size : end] + RECORD, sender)

    with socket.socket(type=socket.SOCK_DGRAM) as channel:
        channel.bind((LOOPBACK, 0))
        server = threading.Thread(target=serve)
        server.start()
        try:
            yield channel.getsockname()[1]
        finally:
            channel.sendto(b"", channel.getsockname())
            server.join()


class Load:
    """Clients that ask for some names over and over, and never ask twice for one answer."""

    CLIENTS = 4

    def __init__(self, port: int, expected: Mapping[str, Outcome]) -> None:
        self.answered = [0] * self.CLIENTS
        self.faults: list[str] = []
        self._port = port
        self._expected = expected
        self._stopping = threading.Event()
        self._clients = [
            threading.Thread(target=self._run, args=[client]) for client in range(self.CLIENTS)
        ]

    def __enter__(self) -> "Load":
        for client in self._clients:
            client.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for client in self._clients:
            client.join()

    def _run(self, client: int) -> None:
        for name, expected in itertools.cycle(self._expected.items()):
            if self._stopping.is_set():
                return
            if (outcome := ask(self._port, name)) == expected:
                self.answered[client] += 1
            else:
                self.faults.append(f"{name} was {outcome.value}")
