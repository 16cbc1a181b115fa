"""Times lookups of a million `str` beside rbloom and a set, at one false-positive rate.

    python lookups.py [KEYS SAMPLE QUERIES]

Each file has one name on each line. Without them, it makes up some names.

rbloom and `set` use Python's own hash, which a `str` keeps once it has been worked out. So they are
timed twice: on strings that were hashed before, which is their best case, and on new strings.
"""

import random
import sys
import time
from collections.abc import Callable, Container
from functools import partial
from pathlib import Path

import plbf
from rbloom import Bloom

RATE = 0.001
COUNT = 1_000_000
ROUNDS = 5


def made_up_names(seed: int) -> list[str]:
    """Names of 12 to 30 characters."""
    draw = random.Random(seed)
    return [f"{draw.randbytes(draw.randint(4, 13)).hex()}.com" for _ in range(COUNT)]


def one_by_one(names: Container[str], queries: list[str]) -> list[bool]:
    """The `in` operator over a list."""
    return [query in names for query in queries]


def main(*paths: str) -> None:
    """Prints a table in Markdown."""
    if paths:
        keys, sample, others = (Path(path).read_text(encoding="utf-8").split() for path in paths)
    else:
        keys, sample, others = made_up_names(1), [], made_up_names(2)
    exact = set(keys)
    others = sorted(set(others) - exact - set(sample))
    random.Random(0).shuffle(others)
    text = "\n".join((others * (COUNT // len(others) + 1))[:COUNT])

    bloom = Bloom(len(exact), RATE)
    bloom.update(exact)
    filters = {"bytes": plbf.build(keys, fpr=RATE)}
    if sample:
        filters["domain, with a model"] = plbf.build(keys, sample, fpr=RATE, kind="domain")
    set_bytes = sys.getsizeof(exact) + sum(map(sys.getsizeof, exact))
    rows: dict[str, tuple[Callable[[list[str]], object], Container[str], int]] = {
        "rbloom, `in`": (partial(one_by_one, bloom), bloom, bloom.size_in_bits // 8),
        "`set`, `in`": (partial(one_by_one, exact), exact, set_bytes),
    }
    for kind, built in filters.items():
        size = len(built.to_bytes())
        rows[f"plbf ({kind}), `in`"] = (partial(one_by_one, built), built, size)
        rows[f"plbf ({kind}), `contains_many`"] = (built.contains_many, built, size)

    best = {(title, is_new): float("inf") for title in rows for is_new in (False, True)}
    for _ in range(ROUNDS):
        for title, (look_up, _, _) in rows.items():
            queries = text.split("\n")
            for is_new in (True, False):
                start = time.perf_counter_ns()
                look_up(queries)
                each = (time.perf_counter_ns() - start) / COUNT
                best[title, is_new] = min(best[title, is_new], each)

    print(f"{len(exact):,} keys, on {filters['bytes'].info['backend']}\n")
    print("| | size | rate | hashed before | of rbloom's | new strings | of rbloom's |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for title, (_, names, size) in rows.items():
        cells = [
            title,
            f"{size / 1e6:.2f} MB",
            f"{sum(one_by_one(names, others)) / len(others):.3%}",
        ]
        for is_new in (False, True):
            each = best[title, is_new]
            cells += [f"{each:.1f} ns", f"{each / best['rbloom, `in`', is_new]:.2f}"]
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
