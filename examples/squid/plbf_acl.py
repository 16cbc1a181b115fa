#!/usr/bin/python3
"""An external ACL helper for Squid that matches what a plbf image lists. README.md sets it up.

Usage: plbf_acl.py IMAGE. Squid sends a line for each request: a channel, the method and the URL.
"""

import os
import sys
from urllib.parse import unquote_to_bytes

import plbf


def log(message: str) -> None:
    """Writes to Squid's cache.log."""
    print(f"plbf: {message}", file=sys.stderr, flush=True)


def stamp(path: str) -> tuple[int, ...] | None:
    """What tells one version of a file from another, or None if there is no file."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns


def load(path: str, min_serial: int | None) -> plbf.Filter:
    """Reads an image. It raises an error if that is unsound, too old, or cannot answer for URLs."""
    image = plbf.open(path, min_serial=min_serial)
    image.lists_of_url("")
    log(f"loaded {path}")
    return image


def verdict(image: plbf.Filter, method: bytes, url: bytes) -> str:
    """OK if a list holds the URL. A tunnel hides its paths, so it is judged by its host."""
    lists = image.lists_of_url(url, "*" if method == b"CONNECT" else None)
    names = ",".join(image.list_names(lists)) or "listed"
    return f"OK log={names} message={names}" if lists else "ERR"


def serve(path: str) -> None:
    """Answers Squid until it closes the pipe."""
    seen, image = stamp(path), load(path, None)
    for line in sys.stdin.buffer:
        if (now := stamp(path)) != seen:
            seen = now
            try:
                image = load(path, image.info["serial"])
            except (OSError, ValueError) as error:
                log(f"refused {path}: {error}")
        # Squid escapes each field once more, and adds one for the ACL's arguments.
        channel, method, url, *_ = map(unquote_to_bytes, line.split())
        # Squid can misread a reply that comes in pieces, as those of an unbuffered `print` do.
        reply = f"{channel.decode()} {verdict(image, method, url)}\n"
        os.write(sys.stdout.fileno(), reply.encode())


if __name__ == "__main__":
    serve(sys.argv[1])
