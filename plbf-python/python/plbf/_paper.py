"""The optimisation problem of the paper."""

import json
import os
from collections.abc import Iterable
from typing import Literal, TypedDict, Unpack

from . import _native
from ._sources import Path, Reading, Scores, checked, file_source


class Solution(TypedDict):
    """What `plbf solve --json` prints. `thresholds` runs from 0 to 1, around the regions."""

    thresholds: list[float]
    rates: list[float]
    key_shares: list[float]
    non_key_shares: list[float]
    bits_per_key: float
    bits_saved_per_key: float
    fpr: float
    kl_divergence: float
    proven_optimal: bool


def solve(
    key_scores: Scores | None = None,
    non_key_scores: Scores | None = None,
    *,
    scored: Path | None = None,
    histogram: tuple[Scores, Scores] | Path | None = None,
    fpr: float | str | None = None,
    size: int | str | None = None,
    bits_per_key: float | None = None,
    key_count: int | None = None,
    regions: int | None = None,
    thresholds: Iterable[float] | None = None,
    segments: int | None = None,
    method: Literal["relaxed", "general", "lagrangian"] | None = None,
    backup_constant: float = 1.0,
    **reading: Unpack[Reading],
) -> Solution:
    """Chooses thresholds and rates for ideal backup filters, as the command `plbf solve` does.

    It trusts the scores as the true distribution, and builds nothing. For a filter whose rate holds
    on unseen traffic, use `build`.

    Args:
        key_scores: The keys' scores, from 0 to 1.
        non_key_scores: The scores of a sample of non-keys.
        scored: In place of those, a table with the columns key, label and score.
        histogram: In place of those, the weights of keys and of non-keys in equal segments of the
            scores, or a table of them with the columns keys and non_keys.
        fpr: Find the least space with this false-positive rate.
        size: Or find the lowest rate in this many bytes.
        bits_per_key: Or find the lowest rate in this space for each key.
        key_count: The number of keys, for `size` with weights that are not counts.
        regions: The number of regions.
        thresholds: In place of `regions`, the inner thresholds to keep (the paper's Algorithm 1).
        segments: The number of equal segments. The default is 1000, or a histogram's own.
        method: "relaxed" is Algorithm 2, and "general" is Algorithm 3. With the default,
            "lagrangian", any region's rate may be 1.
        backup_constant: The paper's c: 1 for an optimal backup filter, 1.44 for a Bloom filter.
        **reading: How to read a file, as for `build`.
    """
    settings = dict(locals())
    if (key_scores is None) != (non_key_scores is None):
        raise TypeError("key_scores and non_key_scores go together")
    for names in [
        ("key_scores", "scored", "histogram"),
        ("fpr", "size", "bits_per_key"),
        ("regions", "thresholds"),
    ]:
        if sum(settings[name] is not None for name in names) != 1:
            raise TypeError(f"pass one of {', '.join(names)}")
    if thresholds is not None:
        if method is not None:
            raise TypeError("method chooses thresholds, so it cannot go with thresholds")
        settings["thresholds"] = list(thresholds)
    file = scored
    if isinstance(histogram, str | os.PathLike):
        file = histogram
    elif histogram is not None:
        settings["key_weights"], settings["non_key_weights"] = map(list, histogram)
    inputs = [] if file is None else [{"role": "scored", **file_source(file)}]
    solution: Solution = json.loads(_native.solve(inputs, checked(reading), settings))
    return solution
