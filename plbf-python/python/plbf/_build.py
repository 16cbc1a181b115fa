"""Making filters and patches."""

from collections.abc import Mapping, Sequence
from typing import Literal, Unpack

from . import _native
from ._native import Filter
from ._sources import Entries, Path, Reading, Scope, Scores, checked, common, sources


def build(
    keys: Entries | None = None,
    non_keys: Entries | None = None,
    *,
    fpr: float | str | None = None,
    size: int | str | None = None,
    kind: Literal["bytes", "domain", "url", "ip", "digest"] | None = None,
    key_scores: Scores | None = None,
    non_key_scores: Scores | None = None,
    scored: Path | Sequence[Path] | None = None,
    lists: Mapping[str, Entries] | None = None,
    scope: Scope | Mapping[str, Scope] | None = None,
    subdomains: bool = False,
    allow: Entries | None = None,
    allow_wins: bool = False,
    worst_fpr: float | str | None = None,
    layout: Literal["bloom", "ribbon"] | None = None,
    hash: Literal["xxh3", "vector"] | None = None,
    regions: int | None = None,
    min_probes: int | None = None,
    score_tolerance: float | None = None,
    model_bytes: int | str | None = None,
    model_id: str | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    no_sample_exceptions: bool = False,
    name: str | None = None,
    serial: int | None = None,
    empty_ok: bool = False,
    index: Path | None = None,
    **reading: Unpack[Reading],
) -> Filter:
    """Builds a filter, as the command `plbf build` does. Options have the names of its flags.

    With `non_keys`, it trains a small built-in model, and keeps it if that saves space. With
    `key_scores` and `non_key_scores`, it uses your model, whose scores lookups then need too.

    Args:
        keys: What must be found: an iterable of `str`, `bytes` or `int`, a NumPy array, or list
            files, as one `pathlib.Path` or `File` or a list of them. `non_keys`, `allow` and each
            of `lists` take the same forms.
        non_keys: A sample of the other values that will be looked up.
        fpr: The highest false-positive rate on traffic like `non_keys`, as 0.001 or "0.1%". With
            no sample it holds on any traffic. With no `fpr` and no `size`, the filter is a ribbon
            at 1e-9.
        size: In place of `fpr`, the largest size, as 65536 or "64KiB".
        kind: What the keys are. The default, "bytes", matches exactly, and is refused for a file
            whose entries plainly are names, addresses or digests.
        key_scores: Your model's score for each key. Higher means more like a key.
        non_key_scores: Its score for each non-key. The model must not have been trained on these.
        scored: In place of `keys`, tables with the columns key, label and score.
        lists: In place of `keys`, up to 64 named lists. See `Filter.lists_of`.
        scope: Whether a listed name also matches the names under it, for all lists or for each.
            By default each rule of a file means what its format says.
        subdomains: As `scope="subdomains"`, but names under a listed name are stored too.
        allow: Entries that must never match.
        allow_wins: Whether an allowed entry that is also listed is allowed, and is no error.
        worst_fpr: The highest false-positive rate on any traffic, however unlike the sample. With
            the built-in model the default is ten times the rate, and 1 is no cap.
        layout: "bloom", the default with `fpr` or `size`, is faster, and "ribbon" is smaller.
        hash: The hash function for names.
        regions: The most ranges of scores that get a rate of their own.
        min_probes: The fewest bits that a lookup tests, whatever the score.
        score_tolerance: How far a key's score at lookup may be from its score here.
        model_bytes: The size of your model, which counts towards `size` and the saving.
        model_id: A name for your model, by which a lookup with another can be refused.
        confidence: How sure the bound on the rate must be. The default is 0.95.
        seed: The seed of the hash function. Another seed gives other false positives.
        no_sample_exceptions: Whether to leave out the table that keeps the sample from matching.
        name: A name for the filter to carry.
        serial: A number for it to carry, by which an older version can be refused.
        empty_ok: Whether to build even if there are no keys, or a file of keys has none.
        index: A file to write the list of keys' hashes to, which `patch` needs. An index that is
            already there is replaced only when `Filter.save` has written the image.
        **reading: How to read files: `format`, `encoding`, `exact`, `trim`, `key_column`,
            `end_column`, `where`, `label_column`, `score_column`, `key_label`, `decimal`,
            `max_range` and `strict`.

    Raises:
        TypeError, ValueError: An item or an option will not do. The message names it.
        OSError: A file cannot be opened or written.

    Warns:
        PlbfWarning: Lines of a file were skipped, or the plan calls for action.
    """
    settings = locals()
    return _native.build(sources(settings), checked(reading), common(settings))


def patch(
    base: Filter,
    keys: Entries | None = None,
    non_keys: Entries | None = None,
    *,
    index: Path,
    key_scores: Scores | None = None,
    non_key_scores: Scores | None = None,
    scored: Path | Sequence[Path] | None = None,
    subdomains: bool = False,
    name: str | None = None,
    lists: Mapping[str, Entries] | None = None,
    scope: Scope | Mapping[str, Scope] | None = None,
    allow: Entries | None = None,
    allow_wins: bool = False,
    drop_allow: bool = False,
    serial: int | None = None,
    empty_ok: bool = False,
    **reading: Unpack[Reading],
) -> Filter:
    """Gives `base` with a new patch over it, so that it answers as today's keys do.

    `Filter.save_patch` writes the patch, which is small, and `Filter.with_patch` applies it
    elsewhere. A patch holds every change since its base, so only the newest is ever needed.

    `index` is the file that `build` wrote for `base`, and gives the scopes. The other arguments are
    as for `build`: pass the whole of today's lists. Fewer allowlists than `base` was built with are
    an error, unless `drop_allow` says that their entries are to be blocked again.
    """
    settings = locals()
    return _native.patch(base, sources(settings), checked(reading), common(settings))


def build_job(path: Path, /, **settings: object) -> dict[str, Filter]:
    """Builds and writes the images of a job file, as `plbf build --job` does, each by its kind.

    Each image's index is written beside it. `settings`, such as `serial` and `max_shrink`, take the
    place of the file's own.

    Raises:
        ValueError: The job file will not do. The message names its line.
        OSError: A file cannot be opened or written. No output has been replaced.
    """
    return {made.info["kind"]: made for made in _native.run_job_file(path, False, settings)}


def patch_job(path: Path, /, **settings: object) -> dict[str, Filter]:
    """Writes a patch beside each image of a job file, and gives each image with its patch over it.

    The arguments are as for `build_job`.
    """
    return {made.info["kind"]: made for made in _native.run_job_file(path, True, settings)}
