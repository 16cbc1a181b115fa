from collections.abc import Iterable
from typing import Any, Self, TypeAlias, final

import numpy as np
from _typeshed import ReadableBuffer
from numpy.typing import NDArray

from ._sources import Key, Path, Scores

__all__ = [
    "VERSION",
    "Filter",
    "ImageError",
    "PlbfWarning",
    "build",
    "from_bytes",
    "open",
    "patch",
    "run_job_file",
    "solve",
]

_Only: TypeAlias = int | str | Iterable[str]
_Settings: TypeAlias = dict[str, Any]

VERSION: str

class ImageError(ValueError): ...
class PlbfWarning(UserWarning): ...

@final
class Filter:
    def __contains__(self, key: object, /) -> bool: ...
    def __len__(self) -> int: ...
    def __bool__(self) -> bool: ...
    def contains(
        self,
        key: Key,
        score: float | None = None,
        *,
        only: _Only | None = None,
        model_id: str | None = None,
        no_scores: bool = False,
    ) -> bool: ...
    def contains_many(
        self,
        keys: Iterable[Key],
        scores: Scores | None = None,
        *,
        only: _Only | None = None,
        model_id: str | None = None,
        no_scores: bool = False,
    ) -> NDArray[np.bool_]: ...
    def lists_of(self, key: Key, *, no_scores: bool = False) -> int: ...
    def lists_of_many(
        self, keys: Iterable[Key], *, no_scores: bool = False
    ) -> NDArray[np.uint64]: ...
    def lists_of_wire(self, name: bytes, *, no_scores: bool = False) -> int: ...
    def lists_of_url(
        self, url: str | bytes, target: str | bytes | None = None, *, no_scores: bool = False
    ) -> int: ...
    def lists_of_urls(
        self,
        urls: Iterable[str | bytes],
        targets: Iterable[str | bytes] | None = None,
        *,
        no_scores: bool = False,
    ) -> NDArray[np.uint64]: ...
    def mask(self, *names: str) -> int: ...
    def list_names(self, mask: int) -> list[str]: ...
    @property
    def lists(self) -> list[str]: ...
    @property
    def info(self) -> dict[str, Any]: ...
    @property
    def report(self) -> dict[str, Any] | None: ...
    def with_patch(
        self, patch: Path | ReadableBuffer, *, min_serial: int | None = None
    ) -> Self: ...
    def save(self, path: Path, *, max_shrink: float | str | None = None) -> None: ...
    def save_patch(self, path: Path, *, max_shrink: float | str | None = None) -> None: ...
    def to_bytes(self) -> bytes: ...
    def patch_bytes(self) -> bytes | None: ...

def open(
    path: Path,
    patch: Path | ReadableBuffer | None = None,
    *,
    min_serial: int | None = None,
    model_id: str | None = None,
) -> Filter: ...
def from_bytes(
    image: ReadableBuffer,
    patch: Path | ReadableBuffer | None = None,
    *,
    min_serial: int | None = None,
    model_id: str | None = None,
) -> Filter: ...
def build(sources: list[_Settings], reading: _Settings, settings: _Settings) -> Filter: ...
def patch(
    base: Filter, sources: list[_Settings], reading: _Settings, settings: _Settings
) -> Filter: ...
def run_job_file(path: Path, is_patch: bool, settings: _Settings) -> list[Filter]: ...
def solve(sources: list[_Settings], reading: _Settings, settings: _Settings) -> str: ...
