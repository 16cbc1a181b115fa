"""Partitioned learned Bloom filters: compact sets that never miss a key.

A filter finds every one of its keys, and wrongly matches other values at a false-positive rate
that you choose. Given a sample of those non-keys, or your own model's scores, it is smaller than a
plain Bloom filter.

>>> import plbf
>>> blocked = plbf.build(["ads.example", "tracker.example"], fpr=1e-6, kind="domain")
>>> "ADS.example." in blocked
True
>>> blocked.contains_many(["ads.example", "example.org"])
array([ True, False])

`build` makes a `Filter`, `open` loads one, `patch` brings one up to date, and `solve` is the
optimisation of the paper by Vaidya, Knorr, Kraska and Mitzenmacher. `build_job` and `patch_job`
run a job file.
"""

from ._build import build, build_job, patch, patch_job
from ._native import VERSION, Filter, ImageError, PlbfWarning, from_bytes, open
from ._paper import Solution, solve
from ._sources import File

__version__ = VERSION
__all__ = [
    "File",
    "Filter",
    "ImageError",
    "PlbfWarning",
    "Solution",
    "build",
    "build_job",
    "from_bytes",
    "open",
    "patch",
    "patch_job",
    "solve",
]
