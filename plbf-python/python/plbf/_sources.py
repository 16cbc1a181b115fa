"""Where a job's entries come from: files, or values in memory."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias, TypedDict, Unpack

Path: TypeAlias = str | os.PathLike[str]
Key: TypeAlias = str | bytes | bytearray | memoryview | SupportsIndex | IPv4Address | IPv6Address
Scope: TypeAlias = Literal["exact", "subdomains", "as-written"]
Scores: TypeAlias = Iterable[SupportsFloat]
Files: TypeAlias = os.PathLike[str] | Sequence[os.PathLike[str]]
Entries: TypeAlias = Iterable[Key | IPv4Network | IPv6Network] | Files
Role: TypeAlias = Literal["allow", "scored", "keys", "non_keys"]


class Reading(TypedDict, total=False):
    """How to read files. These are the command's flags, and an error names the one it needs."""

    format: str
    encoding: str
    exact: bool
    trim: bool
    key_column: str | int
    end_column: str | int
    where: str | Sequence[str]
    label_column: str | int
    score_column: str | int
    key_label: str | int
    decimal: Literal["point", "comma"]
    max_range: int
    strict: bool


def checked(reading: Reading) -> dict[str, Any]:
    """The settings, if each is known."""
    for name in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    where = reading.get("where")
    return {**reading, "where": [where]} if isinstance(where, str) else dict(reading)


class File(os.PathLike[str]):
    """A file with settings of its own, as the command's `--scope FILE=SCOPE` gives it.

    Any other `os.PathLike`, such as a `pathlib.Path`, is a file with the job's settings.
    """

    def __init__(
        self, path: Path, *, scope: Scope | None = None, **reading: Unpack[Reading]
    ) -> None:
        self.path = os.fspath(path)
        self.scope = scope
        self.reading = checked(reading)

    def __fspath__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return f"plbf.File({self.path!r})"


def file_source(file: Path) -> dict[str, Any]:
    """What the native code needs to read one file."""
    own = file if isinstance(file, File) else File(file)
    return {"path": own.path, "reading": own.reading, "scope": own.scope}


def _files(entries: object) -> Sequence[Path] | None:
    if isinstance(entries, os.PathLike):
        return [entries]
    if isinstance(entries, list | tuple) and entries and isinstance(entries[0], os.PathLike):
        return entries
    return None


def _sources(
    role: Role, name: str, entries: object, scores: Scores | None = None
) -> Iterator[dict[str, Any]]:
    if (files := _files(entries)) is None:
        if entries is not None:
            yield {"role": role, "name": name, "values": entries, "scores": scores}
        return
    if scores is not None:
        raise TypeError(f"{name} is a file, so its scores must be in it: pass it as scored")
    for index, file in enumerate(files):
        if not isinstance(file, os.PathLike):
            raise TypeError(f"{name}[{index}] is {file!r}, but the items before it are paths")
        yield {"role": role, **file_source(file)}


def sources(arguments: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every input among a call's arguments, each with its role, its list and its scope."""
    keys, non_keys, lists, scored = map(arguments.get, ["keys", "non_keys", "lists", "scored"])
    key_scores, non_key_scores = arguments["key_scores"], arguments["non_key_scores"]
    scope, allow = arguments["scope"], arguments["allow"]
    if sum(given is not None for given in (keys, lists, scored)) != 1:
        raise TypeError("pass one of keys, lists and scored")
    if keys is None and key_scores is not None:
        raise TypeError("key_scores needs keys")
    if (non_key_scores is not None) != (non_keys is not None and key_scores is not None):
        raise TypeError("with scores, keys needs key_scores, and non_keys needs non_key_scores")
    if scored is not None and non_keys is not None:
        raise TypeError("scored files hold the non-keys too, so non_keys cannot go with them")
    if not isinstance(lists, Mapping | None):
        raise TypeError("lists must map each list's name to its keys or files")
    scopes = scope if isinstance(scope, Mapping) else {}
    for name in scopes.keys() - (lists or {}).keys():
        raise ValueError(f"scope names {name!r}, which is not one of the lists")

    tables = [scored] if isinstance(scored, str | os.PathLike) else scored or []
    found = [
        *_sources("allow", "allow", allow),
        *({"role": "scored", **file_source(file)} for file in tables),
        *_sources("keys", "keys", keys, key_scores),
    ]
    for name, entries in (lists or {}).items():
        if entries is None:
            raise TypeError(f"lists[{name!r}] is None")
        for source in _sources("keys", f"lists[{name!r}]", entries):
            found.append({**source, "list": name, "scope": source.get("scope") or scopes.get(name)})
    return [*found, *_sources("non_keys", "non_keys", non_keys, non_key_scores)]


def common(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A call's settings, less the scopes that belong to single lists."""
    scope = arguments["scope"]
    return {**arguments, "scope": None if isinstance(scope, Mapping) else scope}
