"""The part of the package that deals with NumPy, which is imported only when it is needed."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

# An array of `uint64` to take as it is, an array of dtype `S`, or any iterable of Python objects.
_Piece: TypeAlias = tuple[Literal["integers", "padded", "objects"], Iterable[Any]]

_MAX_IPV4 = 2**32 - 1


def pieces(keys: Any, name: str, kind: str, length: int) -> Iterator[_Piece]:
    """Yields parts of `keys`, each with the form that it has."""
    if isinstance(keys, str | bytes | bytearray | memoryview | os.PathLike):
        raise TypeError(
            f"{name} must be an iterable of keys, but is one {type(keys).__name__}; put one key "
            "in a list, and give a file to build from as a pathlib.Path"
        )
    numpy = sys.modules.get("numpy")
    is_padded = getattr(getattr(keys, "dtype", None), "kind", None) == "S"
    if numpy and is_padded and not numpy.ma.is_masked(keys):
        # The items of a pandas Series or a chararray no longer know their width; the array does.
        keys = numpy.asarray(keys)
    if numpy is None or type(keys) not in (numpy.ndarray, numpy.memmap):
        if getattr(keys, "ndim", 1) != 1:
            raise ValueError(f"{name} must have one dimension, but has {keys.ndim}")
        try:
            iterator = iter(keys)
        except TypeError:
            raise TypeError(
                f"{name} must be an iterable of keys, but is {type(keys).__name__}"
            ) from None
        yield "objects", iterator
        return
    if keys.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but has the shape {keys.shape}")
    for start in range(0, len(keys), length):
        yield _piece(keys[start : start + length], kind)


def _piece(array: NDArray[Any], kind: str) -> _Piece:
    if array.dtype.kind in "iu" and (
        kind == "bytes" or (kind == "ip" and array.min() >= 0 and array.max() <= _MAX_IPV4)
    ):
        return "integers", array.astype("=u8", order="C")
    if array.dtype.kind == "S" and array.itemsize > 0:
        return "padded", array
    return "objects", array.tolist()


def scores(values: Any, name: str) -> NDArray[Any]:
    """The scores as the 32-bit floats that a filter compares."""
    import numpy

    try:
        is_array = hasattr(values, "__array__")
        with numpy.errstate(over="ignore"):
            array = numpy.asarray(values if is_array else list(values))
            if array.dtype.kind not in "fiub":
                array = numpy.array([_number(*item, name) for item in enumerate(array.tolist())])
            array = array.astype("=f4", order="C")
    except TypeError as error:
        raise TypeError(f"{name} must be an iterable of numbers: {error}") from None
    if array.ndim != 1:
        raise ValueError(
            f"{name} must have one dimension, but has the shape {array.shape}; "
            "of predict_proba, take [:, 1]"
        )
    return array


def _number(index: int, value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name}[{index}] is {value!r}, which is not a score") from None


def view(answers: bytearray, dtype: str) -> NDArray[Any]:
    """An array over the bytes."""
    import numpy

    return numpy.frombuffer(answers, dtype=dtype)
